"""The trainable twin of `safeseal_hf.models.network`, and its optimiser."""

from collections.abc import Callable

import torch
from torch import Tensor, nn

from safeseal_hf.models.network import Matrix


class Network(nn.Module):
    """One tanh layer beside a direct linear path, on standardised inputs."""

    mean: Tensor
    scale: Tensor

    def __init__(self, inputs: Tensor, width: int, outputs: int) -> None:
        super().__init__()
        self.register_buffer("mean", inputs.mean(dim=0))
        self.register_buffer("scale", inputs.std(dim=0).clamp(min=0.2))
        self.hidden = nn.Linear(inputs.shape[1], width)
        self.output = nn.Linear(width, outputs)
        self.direct = nn.Linear(inputs.shape[1], outputs, bias=False)

    def forward(self, inputs: Tensor) -> Tensor:
        standard = (inputs - self.mean) / self.scale
        outputs: Tensor = self.output(torch.tanh(self.hidden(standard))) + self.direct(standard)
        return outputs

    def squared_weights(self) -> Tensor:
        return torch.stack([layer.weight.square().sum() for layer in (self.hidden, self.output, self.direct)]).sum()

    def arrays(self) -> dict[str, Matrix]:
        return {name: tensor.detach().numpy() for name, tensor in self.state_dict().items()}


def minimise(parameters: list[Tensor], loss: Callable[[], Tensor], steps: int) -> None:
    optimiser = torch.optim.LBFGS(parameters, max_iter=steps, history_size=15, line_search_fn="strong_wolfe")

    def closure() -> Tensor:
        optimiser.zero_grad()
        value = loss()
        value.backward()
        return value

    optimiser.step(closure)
