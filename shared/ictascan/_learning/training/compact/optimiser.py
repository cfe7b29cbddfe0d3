"""Muon for the weight matrices and AdamW for the rest, on one schedule.

PyTorch's own Muon works in bfloat16, which takes ten times as long on a processor that lacks it.
"""

import torch
from torch import Tensor, nn

_WARM_UP_SHARE = 0.08
_COOL_DOWN_SHARE = 0.7
_MOMENTUM = 0.9
# Of the Newton-Schulz iteration, as published with Muon.
_COEFFICIENTS, _ITERATIONS = (3.4445, -4.775, 2.0315), 5
_ADAMW_STEP_SIZE = 0.2


class Optimiser:
    def __init__(self, network: nn.Module, rate: float, weight_decay: float, steps: int) -> None:
        self._network, self._rate, self._steps = network, rate, steps
        self._weight_decay = weight_decay
        matrices = [p for p in network.parameters() if p.ndim > 1 and len(p) > 1]
        others = [p for p in network.parameters() if p.ndim == 1 or len(p) == 1]
        self._momenta = [(weights, torch.zeros_like(weights)) for weights in matrices]
        self._adamw = torch.optim.AdamW(others, weight_decay=0, fused=True)

    def descend(self, loss: Tensor, step: int) -> None:
        self._network.zero_grad()
        torch.autograd.backward(loss)
        rising = (step + 1) / (_WARM_UP_SHARE * self._steps)
        falling = (self._steps - step) / (_COOL_DOWN_SHARE * self._steps)
        self._adamw.param_groups[0]["lr"] = rate = self._rate * min(rising, falling, 1)
        self._adamw.step()
        with torch.no_grad():
            for weights, momentum in self._momenta:
                assert weights.grad is not None
                ahead = weights.grad.lerp(momentum.lerp_(weights.grad, 1 - _MOMENTUM), _MOMENTUM)
                update = _orthogonalised(ahead.reshape(len(weights), -1))
                size = rate * _ADAMW_STEP_SIZE * max(update.shape) ** 0.5
                weights.mul_(1 - rate * self._weight_decay)
                weights.sub_(update.reshape(weights.shape), alpha=size)


def _orthogonalised(matrix: Tensor) -> Tensor:
    if len(matrix) > matrix.shape[1]:
        return _orthogonalised(matrix.T).T
    linear, cubic, quintic = _COEFFICIENTS
    matrix = matrix / matrix.norm().clamp(min=1e-7)
    for _ in range(_ITERATIONS):
        gram = matrix @ matrix.T
        higher = torch.addmm(gram, gram, gram, beta=cubic, alpha=quintic)
        matrix = torch.addmm(matrix, higher, matrix, beta=linear)
    return matrix
