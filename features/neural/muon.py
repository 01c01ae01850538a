"""Muon (Jordan et al. 2024): momentum, with each matrix's update made nearly orthogonal.

With X the update scaled to norm 1, each step of X <- aX + (bA + cA²)X, where A = XXᵀ, moves its
singular values towards 1. The update then gets the size of AdamW's (Liu et al. 2025).

`torch.optim.Muon` does this in bfloat16, which most CPUs can only emulate, very slowly.
"""

from collections.abc import Iterable

import torch
from torch import Tensor

_A, _B, _C = 3.4445, -4.775, 2.0315
_STEPS = 3
_MOMENTUM = 0.95


class Muon(torch.optim.Optimizer):
    def __init__(self, matrices: Iterable[Tensor], lr: float, weight_decay: float) -> None:
        super().__init__(matrices, {"lr": lr, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self) -> None:  # type: ignore[override, unused-ignore]
        for group in self.param_groups:
            for matrix in group["params"]:
                if "momentum" not in self.state[matrix]:
                    self.state[matrix]["momentum"] = torch.zeros_like(matrix)
                momentum = self.state[matrix]["momentum"].lerp_(matrix.grad, 1 - _MOMENTUM)
                update = _orthogonal(matrix.grad.lerp(momentum, _MOMENTUM))
                matrix.mul_(1 - group["lr"] * group["weight_decay"])
                matrix.add_(update, alpha=-group["lr"] * 0.2 * max(matrix.shape) ** 0.5)


def _orthogonal(matrix: Tensor) -> Tensor:
    if matrix.shape[0] > matrix.shape[1]:
        return _orthogonal(matrix.T).T
    matrix = matrix / (matrix.norm() + 1e-9)
    for _ in range(_STEPS):
        square = matrix @ matrix.T
        factor = torch.addmm(square, square, square, beta=_B, alpha=_C)
        matrix = torch.addmm(matrix, factor, matrix, beta=_A)
    return matrix
