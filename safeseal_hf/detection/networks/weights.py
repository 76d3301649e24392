"""The exact test's learned weights: how likely each word is to be the marker's choice, against each of its rivals.

The network sees no rank, so the test stays exact under every key that it was not trained with.
"""

import torch
from torch import Tensor, nn

from ...schemes.clues import WIDTH, Clues
from .layers import QUICKER, Layer, likelihood_ratios

_HIDDEN = 48
_MOST_SHIFT = 3.0
_WEAR_SHARE, _SHARPNESS = 3.0, 3.0
_STRAYS = 0.03
"""The chance that an outranked word stands in marked text."""


class WeightNetwork(nn.Module):
    """Shifts the log of each clue's hazard. It starts at no shift, which is the untrained test."""

    def __init__(self) -> None:
        super().__init__()
        self.hidden = Layer(2 * WIDTH, _HIDDEN, QUICKER)
        self.output = Layer(_HIDDEN, 1, QUICKER, spread=0.0)
        self.wear = Layer(_HIDDEN, 1, QUICKER, spread=0.0)

    @property
    def is_trained(self) -> bool:
        return bool(self.output.weight.any())

    def forward(self, clues: Tensor, is_clue: Tensor) -> tuple[Tensor, Tensor]:
        """The shifts, and the log-odds that each text was edited. A clue is read beside the mean of its text's."""

        def mean(rows: Tensor) -> Tensor:
            return (rows * is_clue[..., None]).sum(dim=1, keepdim=True) / is_clue.sum(dim=1).clamp(min=1)[:, None, None]

        states = torch.tanh(self.hidden(torch.cat([clues, mean(clues).expand_as(clues)], dim=-1)))
        shifts = _MOST_SHIFT * torch.tanh(self.output(states)[..., 0].float() / _MOST_SHIFT)
        return shifts, self.wear(mean(states))[:, 0, 0].float()

    @torch.inference_mode()
    def shifts(self, clues: Clues) -> list[float]:
        """Each clue's shift. It fades if the text looks unattacked, as marking was fitted to the unshifted weights."""
        rows = torch.tensor(clues["features"], device=self.output.weight.device).reshape(1, -1, WIDTH)
        shifts, wear = self(rows, torch.ones_like(rows[..., 0]))
        return list((shifts[0] * torch.sigmoid(_SHARPNESS * wear)).tolist())

    def judged(
        self, clues: Tensor, lemmas: Tensor, pairs: Tensor, ranks: Tensor, before: Tensor | None
    ) -> tuple[Tensor, Tensor]:
        """For each text, the log of how much likelier its words' ranks are if it is marked, and the loss if it is.

        The loss also asks for each clue's weight `before` the attack, which teaches far more than one rank does.
        """
        is_clue = lemmas >= 0
        shifts, wear = self(clues, is_clue)
        hazards = torch.exp(clues[..., 0] + shifts)
        # A word that stands twice meets its rival once, with both weights.
        met = torch.zeros_like(hazards).scatter_add(1, pairs, hazards * is_clue)[..., None]
        ratios = likelihood_ratios(met, torch.full_like(met, _STRAYS), lemmas, ranks).sum(dim=(1, 2))
        if before is None:
            return ratios, 0 * wear - ratios  # A weight with no gradient would stall distributed training.
        # The cross-entropy of the chances that the two have met, where a chance is 1 - exp(-hazard).
        misfits = torch.expm1(-before) * torch.log(-torch.expm1(-hazards)) + torch.exp(-before) * hazards
        is_worn = (is_clue & ~torch.isclose(before, clues[..., 0].exp(), rtol=1e-3)).any(dim=1)
        misjudged = nn.functional.binary_cross_entropy_with_logits(wear, is_worn.float(), reduction="none")
        return ratios, (misfits * is_clue).sum(dim=1) + _WEAR_SHARE * misjudged - ratios
