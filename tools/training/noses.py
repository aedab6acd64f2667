"""Train the perceptron that `core/fitting/noses.py` runs."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
import torch
from scipy.spatial.transform import Rotation
from torch import nn
from torch.nn import functional

from facewright.core.arrays import Array
from facewright.core.fitting import noses

NOISE = 0.12  # on the inputs, so that the simulated people are not learned by heart
BATCH = 128  # of each: faces, other patches, and the hardest other patches
_MIRROR = np.array([1, -1, -1, -1, 1, 1, 1], np.float32)


def train(data: dict[str, Array], steps: int) -> dict[str, Array]:
    torch.manual_seed(0)
    rng = np.random.default_rng(0)
    targets, right, wrong = _targets(data)
    positives, negatives = np.argwhere(right), np.argwhere(wrong)
    print(f"noses: {len(data['patch'])} patches, {right.any(1).sum()} of them on a face", flush=True)
    sizes = [noses.TURNS * noses.RINGS * 2, 320, 192, 128, 8]
    linears = [nn.Linear(*pair) for pair in pairwise(sizes)]
    network = nn.Sequential(*[module for linear in linears for module in (linear, nn.ReLU())][:-1])
    optimizer = torch.optim.AdamW(network.parameters(), weight_decay=0.1)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 2e-3, steps, pct_start=0.05)

    def inputs(pairs: Array, mirrored: bool) -> torch.Tensor:
        """Patches at their turns; the mirror image is in the face's own middle plane."""
        spokes = noses.TURNS // 2 - np.arange(noses.TURNS) if mirrored else np.arange(noses.TURNS)
        chosen = data["patch"][pairs[:, :1], (pairs[:, 1:] + spokes) % noses.TURNS]
        return torch.from_numpy(chosen).flatten(1).float()

    hard, losses = negatives, []
    for step in range(steps):
        mirrored = bool(step % 2)
        if step % 400 == 399:
            pool = negatives[rng.integers(len(negatives), size=100_000)]
            with torch.no_grad():
                scores = torch.cat([network(inputs(part, mirrored))[:, 0] for part in np.split(pool, 50)])
            hard = pool[scores.topk(5000).indices.numpy()]
        pairs = np.concatenate([group[rng.integers(len(group), size=BATCH)] for group in (positives, negatives, hard)])
        wanted = targets[pairs[:BATCH, 0], pairs[:BATCH, 1]] * (_MIRROR if mirrored else 1)
        patches = inputs(pairs, mirrored)
        output = network(patches + NOISE * torch.randn(patches.shape))
        found = functional.binary_cross_entropy_with_logits(output[:, 0], (torch.arange(3 * BATCH) < BATCH).float())
        misses = (output[:BATCH, 1:] - torch.from_numpy(wanted)).abs() * torch.tensor([1, 1, 1, 0.7, 0.7, 0.7, 2])
        optimizer.zero_grad()
        (found + 4 * misses.mean()).backward()
        optimizer.step()
        schedule.step()
        losses.append([found.item(), misses.mean().item()])
        if step % 2000 == 1999:
            print(f"noses step {step + 1}: losses {np.mean(losses[-2000:], 0).round(4)}", flush=True)
    return {
        f"{name}{index}": value.detach().numpy()
        for index, linear in enumerate(linears)
        for name, value in (("weight", linear.weight.T), ("bias", linear.bias))
    }


def _targets(data: dict[str, Array]) -> tuple[Array, Array, Array]:
    """For each patch and turn: the move to the true frame, and whether it counts as a face or as none."""
    distance, size = np.linalg.norm(data["shift"], axis=1), np.log(data["scale"])
    near = (distance < 55) & (np.abs(size) < 0.55)
    targets = np.zeros((len(near), noses.TURNS, 7), np.float32)
    targets[..., 6] = size[:, None]
    for step in range(noses.TURNS):
        back = noses.turn(step).T
        targets[near, step, :3] = Rotation.from_matrix(back @ data["rotation"][near]).as_rotvec()
        targets[near, step, 3:6] = data["shift"][near] @ back.T / noses.OFFSET_UNIT
    tilt, roll = np.degrees(np.hypot(targets[..., 0], targets[..., 1])), np.degrees(np.abs(targets[..., 2]))
    right = ((distance < 32) & (np.abs(size) < 0.33))[:, None] & (tilt < 55) & (roll < 16)
    return targets, right, ~(near[:, None] & (tilt < 80) & (roll < 40))
