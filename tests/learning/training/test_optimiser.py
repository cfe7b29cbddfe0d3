import copy

import torch

from ictascan._learning.training.compact.optimiser import Optimiser


def test_a_step_is_that_of_pytorchs_own_muon():
    torch.manual_seed(0)
    own = torch.nn.Sequential(torch.nn.Linear(8, 30), torch.nn.ReLU(), torch.nn.Linear(30, 5))
    start, theirs, inputs = copy.deepcopy(own), copy.deepcopy(own), torch.randn(50, 8)
    optimiser, matrices = Optimiser(own, 0.01, 0.1, 100), ("0.weight", "2.weight")
    settings = {"lr": 0.01, "weight_decay": 0.1, "momentum": 0.9, "adjust_lr_fn": "match_rms_adamw"}
    muon = torch.optim.Muon([theirs.get_parameter(name) for name in matrices], **settings)
    adamw = torch.optim.AdamW([theirs[0].bias, theirs[2].bias], lr=0.01, weight_decay=0)
    for step in range(10, 15):  # Between warming up and cooling down.
        optimiser.descend(own(inputs).square().mean(), step)
        theirs.zero_grad()
        theirs(inputs).square().mean().backward()
        muon.step()
        adamw.step()
    for a, b, first in zip(own.parameters(), theirs.parameters(), start.parameters(), strict=True):
        assert (a - b).norm() < 0.03 * (b - first).norm()
