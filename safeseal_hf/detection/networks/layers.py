"""What the detector's networks share: a fast-learning linear layer, and a differentiable likelihood ratio."""

import torch
from torch import Tensor, nn
from torch.nn import functional

QUICKER = 100.0
_POINTS = 12


class Layer(nn.Module):
    """A linear layer that keeps its own first weights, and may learn `gain` times as fast as the encoder.

    A few new weights need a far higher learning rate than a pretrained encoder. Built in, it holds under any trainer.
    """

    def __init__(self, inputs: int, outputs: int, gain: float = 1.0, spread: float = 1.0) -> None:
        super().__init__()
        self.gain = gain
        self.weight = nn.Parameter(torch.randn(outputs, inputs) * spread / inputs**0.5 / gain)
        self.bias = nn.Parameter(torch.zeros(outputs))

    def forward(self, inputs: Tensor) -> Tensor:
        return self.gain * functional.linear(inputs.to(self.weight.dtype), self.weight, self.bias)


def by_lemma(values: Tensor, lemmas: Tensor) -> Tensor:
    """Sums the rows of each lemma. Padding lands at index 0, which is dropped."""
    indices = (lemmas + 1).reshape(*lemmas.shape, *[1] * (values.dim() - 2)).expand_as(values)
    empty = values.new_zeros(len(values), lemmas.shape[1] + 1, *values.shape[2:])
    return empty.scatter_add(1, indices, values)[:, 1:]


def likelihood_ratios(hazards: Tensor, epsilon: Tensor, lemmas: Tensor, ranks: Tensor) -> Tensor:
    """Each lemma's log-likelihood ratio of marked to unmarked, for each channel of the hazards."""
    lost = by_lemma(hazards * (ranks[..., 1:] > ranks[..., :1]), lemmas)
    # The expectation of exp(-lost) under a random key, averaged over the word's own rank.
    losing = (torch.arange(_POINTS, device=hazards.device) + 0.5) / _POINTS
    usual = by_lemma(torch.log1p(torch.expm1(-hazards)[..., None] * losing), lemmas).exp().mean(dim=-1)
    return torch.log(epsilon + (1 - epsilon) * torch.exp(-lost)) - torch.log(epsilon + (1 - epsilon) * usual)
