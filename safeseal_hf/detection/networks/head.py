"""The trained head: the paper's key network, fusion and contrastive loss, and our reading of the keyed evidence."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from ...schemes.clues import WIDTH
from .layers import QUICKER, Layer, by_lemma, likelihood_ratios

CONTEXT_WIDTH = 4
_CHANNELS = 2
_EVIDENCE_WIDTH = _CHANNELS + 4
_HIDDEN = 16
_MOST_NATS = 30.0


class KeyNetwork(nn.Module):
    """Embeds a key vector with a random MLP that is never trained.

    Its weights are buffers, since loading would unfreeze parameters.
    """

    first: Tensor
    second: Tensor

    def __init__(self, size: int) -> None:
        super().__init__()
        for name in ("first", "second"):
            self.register_buffer(name, torch.randn(size, size) * (2 / size) ** 0.5)

    def forward(self, key_vector: Tensor) -> Tensor:
        return functional.gelu(2 * (key_vector.to(self.first.dtype) - 0.5) @ self.first) @ self.second


class EvidenceNetwork(nn.Module):
    """The exact test's likelihood ratio, with weights that it learns, and with every rival counted.

    It sees ranks and never the key's identity, so what it learns holds for keys that it has not met.
    """

    def __init__(self) -> None:
        super().__init__()
        self.hidden = Layer(WIDTH + CONTEXT_WIDTH, _HIDDEN, QUICKER)
        self.output = Layer(_HIDDEN, 2 * _CHANNELS + 2, QUICKER, spread=0.1)

    def forward(self, clues: Tensor, context: Tensor, lemmas: Tensor, ranks: Tensor, exact: Tensor) -> Tensor:
        outputs = self.output(torch.tanh(self.hidden(torch.cat([clues, context], dim=-1)))).float()
        shifts, doubts, (lone, edited) = (
            outputs[..., :_CHANNELS],
            outputs[..., _CHANNELS:-2],
            outputs[..., -2:].unbind(-1),
        )
        counts = by_lemma(torch.ones_like(lone), lemmas).clamp(min=1)[..., None]
        epsilon = torch.sigmoid(by_lemma(doubts, lemmas) / counts - 2)
        ratios = likelihood_ratios(functional.softplus(clues[..., :1] + shifts), epsilon, lemmas, ranks)
        # A high rank is evidence even if the word's rival has left the table, and an unlikely word hints at an edit.
        singles = by_lemma(torch.stack([lone * (ranks[..., 0] - 0.5), edited / 4], dim=-1), lemmas) / counts
        totals = torch.cat([ratios.sum(dim=1), singles.sum(dim=1), exact], dim=-1)
        return _MOST_NATS * torch.tanh(totals / _MOST_NATS) / 4


class Head(nn.Module):
    """Fuses the embeddings of a text and a key, and the keyed evidence if used, into the log-odds of a mark."""

    def __init__(self, size: int, use_evidence: bool) -> None:
        super().__init__()
        self.keys = KeyNetwork(size)
        self.fusion = Layer(4 * size + _EVIDENCE_WIDTH * use_evidence, size)
        self.verdict = Layer(size, 1, spread=0.1)
        if use_evidence:
            self.context = Layer(size, CONTEXT_WIDTH, spread=0.3)
            self.evidence = EvidenceNetwork()
            self.shortcut = Layer(_EVIDENCE_WIDTH, 1, QUICKER, spread=0.0)

    def forward(self, text: Tensor, key: Tensor, evidence: Tensor | None) -> Tensor:
        parts = [text, key, text * key, (text - key).abs()]
        if evidence is None:
            return self._mlp(parts)
        # It starts out as the sum of the likelihood ratios, which the layers then correct.
        first_guess = 4 * evidence[:, :_CHANNELS].mean(dim=1) + 4 * evidence[:, _CHANNELS : _CHANNELS + 2].sum(dim=1)
        logits: Tensor = first_guess + self.shortcut(evidence)[:, 0] + self._mlp([*parts, evidence])
        return logits

    def _mlp(self, parts: list[Tensor]) -> Tensor:
        logits: Tensor = self.verdict(functional.gelu(self.fusion(torch.cat(parts, dim=1))))
        return logits[:, 0].float()


def contrastive_loss(texts: Tensor, keys: Tensor, mask_same_key: bool) -> Tensor:
    """Symmetric InfoNCE on the cosines of matched texts and keys, with no temperature."""
    if not len(texts):
        return texts.sum()
    cosines = functional.normalize(texts.float(), dim=1) @ functional.normalize(keys.float(), dim=1).T
    own = torch.arange(len(texts), device=texts.device)
    if mask_same_key:
        same = torch.isclose(keys[:, None], keys[None], atol=1e-2).all(dim=-1) & (own[:, None] != own)
        cosines = cosines.masked_fill(same, -torch.inf)
    return (functional.cross_entropy(cosines, own) + functional.cross_entropy(cosines.T, own)) / 2
