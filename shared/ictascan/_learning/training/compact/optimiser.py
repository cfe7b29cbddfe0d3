"""Muon for the weight matrices and AdamW for the rest, on one schedule."""

import torch
from torch import nn

_WARM_UP_SHARE = 0.08
_COOL_DOWN_SHARE = 0.7


class Optimiser:
    def __init__(self, network: nn.Module, rate: float, weight_decay: float, steps: int) -> None:
        self._network, self._rate, self._steps = network, rate, steps
        self._weights = [p for p in network.parameters() if p.ndim > 1 and len(p) > 1]
        others = [p for p in network.parameters() if p.ndim == 1 or len(p) == 1]
        # Muon takes only matrices, so it is given flat views of the same memory.
        self._matrices = [weights.detach().view(len(weights), -1) for weights in self._weights]
        self._optimisers: tuple[torch.optim.Optimizer, ...] = (
            torch.optim.Muon(
                self._matrices,
                weight_decay=weight_decay,
                momentum=0.9,
                adjust_lr_fn="match_rms_adamw",
            ),
            torch.optim.AdamW(others, weight_decay=0, fused=True),
        )

    def descend(self, loss: torch.Tensor, step: int) -> None:
        self._network.zero_grad()
        torch.autograd.backward(loss)
        for weights, matrix in zip(self._weights, self._matrices, strict=True):
            assert weights.grad is not None
            matrix.grad = weights.grad.reshape(matrix.shape)
        rising = (step + 1) / (_WARM_UP_SHARE * self._steps)
        falling = (self._steps - step) / (_COOL_DOWN_SHARE * self._steps)
        for optimiser in self._optimisers:
            optimiser.param_groups[0]["lr"] = self._rate * min(rising, falling, 1)
            optimiser.step()
