"""Train the U-Net that `core/fitting/reader.py` runs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cache, partial

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from facewright.core.arrays import Array
from facewright.core.fitting import reader
from facewright.core.formats.model import builtin_model
from facewright.core.models.template import FACE68

BATCH = 16
WIDTH = 32


class Reader(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        normalized = {  # name: channels in, channels out, kernel, stride
            "down2": (reader.CHANNELS, 16, 4, 2),
            "down4": (16, 32, 4, 2),
            "block4": (32, 32, 3, 1),
            "down8": (32, 64, 3, 2),
            "block8": (64, 64, 3, 1),
            "down16": (64, 96, 3, 2),
            "block16a": (96, 96, 3, 1),
            "block16b": (96, 96, 3, 1),
            "merge8": (64, 64, 3, 1),
            "merge4": (WIDTH, WIDTH, 3, 1),
        }
        pointwise = {
            "context": (96, 96),
            "up8": (96, 64),
            "up4": (64, WIDTH),
            "skip4": (32, WIDTH),
            "heat": (WIDTH, 68),
            "up2": (WIDTH, 16),
            "skip2": (16, 16),
            "classes": (16, 4),
        }
        self.layers = nn.ModuleDict(
            {
                name: nn.Sequential(nn.Conv2d(*sizes, padding=1, bias=False), nn.BatchNorm2d(sizes[1]))
                for name, sizes in normalized.items()
            }
            | {name: nn.Sequential(nn.Conv2d(*sizes, 1)) for name, sizes in pointwise.items()}
        )
        self.point_weight = nn.Parameter(torch.zeros(68, WIDTH, 6))
        self.point_bias = nn.Parameter(torch.zeros(68, 6))
        self.expression = nn.Linear(68 * WIDTH, 52)
        self.grid = torch.from_numpy(reader.grid_positions())

    def forward(self, image: Tensor) -> tuple[Tensor, ...]:
        layer, relu = self.layers, functional.relu

        def block(name: str, image: Tensor) -> Tensor:
            image = relu(image)
            return relu(image + layer[name](image))

        def doubled(image: Tensor) -> Tensor:
            return functional.interpolate(image, scale_factor=2.0)

        half = relu(layer["down2"](image))
        quarter = block("block4", layer["down4"](half))
        eighth = block("block8", layer["down8"](quarter))
        coarse = block("block16b", block("block16a", layer["down16"](eighth)))
        coarse = coarse + layer["context"](coarse.mean((2, 3), keepdim=True))
        eighth = block("merge8", eighth + doubled(layer["up8"](coarse)))
        quarter = block("merge4", layer["skip4"](quarter) + doubled(layer["up4"](eighth)))

        cells = quarter.flatten(2).contiguous()
        attention = (layer["heat"][0].weight.flatten(1).expand(len(cells), -1, -1) @ cells).softmax(2)
        pooled = attention @ cells.transpose(1, 2)
        values = torch.einsum("blc,lcv->blv", pooled, self.point_weight) + self.point_bias
        landmarks = torch.cat([attention @ self.grid + values[..., :2], 10 * values[..., 2:3]], 2)
        classes = layer["classes"](relu(layer["skip2"](half) + doubled(layer["up2"](quarter))))
        return landmarks, values[..., 3:], attention, classes, 0.1 * self.expression(pooled.flatten(1))

    def resume(self, arrays: Mapping[str, Array], image: Tensor) -> None:
        """Take up exported weights; `image` is a batch by which to unfold their normalization."""
        given = {name: torch.from_numpy(array) for name, array in arrays.items()}
        self.point_weight.data, self.point_bias.data = given["point.weight"], given["point.bias"]
        self.expression.weight.data = 10 * given["expression.weight"].T.contiguous()
        self.expression.bias.data = 10 * given["expression.bias"]
        hooks = []
        for name, (convolution, *norm) in self.layers.items():
            weight, bias = given[f"{name}.weight"].permute(3, 2, 0, 1), given[f"{name}.bias"]
            if norm:
                size = 10 * weight.square().mean((1, 2, 3)).sqrt() + 1e-6
                weight = weight / size[:, None, None, None]
                hooks.append(norm[0].register_forward_pre_hook(partial(_unfold, size, bias)))
            else:
                convolution.bias.data = bias
            convolution.weight.data.copy_(weight)
        with torch.no_grad():
            self(image)
        for hook in hooks:
            hook.remove()

    def exported(self) -> dict[str, Array]:
        arrays = {"point.weight": self.point_weight, "point.bias": self.point_bias}
        arrays |= {"expression.weight": 0.1 * self.expression.weight.T, "expression.bias": 0.1 * self.expression.bias}
        for name, (convolution, *norm) in self.layers.items():
            weight, bias = convolution.weight.permute(2, 3, 1, 0), convolution.bias
            if norm:
                gain = norm[0].weight / (norm[0].running_var + norm[0].eps).sqrt()
                weight, bias = weight * gain, norm[0].bias - norm[0].running_mean * gain
            arrays |= {f"{name}.weight": weight, f"{name}.bias": bias}
        return {name: value.detach().numpy() for name, value in arrays.items()}


def _unfold(size: Tensor, bias: Tensor, norm: nn.BatchNorm2d, inputs: tuple[Tensor]) -> None:
    variance, mean = torch.var_mean(inputs[0], (0, 2, 3))
    norm.weight.data, norm.bias.data = size * (variance + norm.eps).sqrt(), size * mean + bias


def train(data: dict[str, Array], steps: int, start: Mapping[str, Array] | None = None) -> Iterator[dict[str, Array]]:
    """Yields the weights now and then, and last the finished ones."""
    torch.manual_seed(0)
    rng, network = np.random.default_rng(0), Reader().to(memory_format=torch.channels_last)
    network.point_bias.data[:, 2] = torch.from_numpy(data["landmarks"][data["is_face"], :, 2].mean(0) / 10)
    network.point_bias.data[:, 3:] = 1.5
    if start:
        network.resume(start, torch.cat([_batch(data, rng)[0] for _ in range(8)]))
    optimizer = torch.optim.AdamW(network.parameters(), weight_decay=0.03)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimizer, 2.5e-3 if start else 4e-3, steps, pct_start=0.06, anneal_strategy="linear"
    )
    importance = torch.tensor([0.3] * 17 + [0.4] * 10 + [1.0] * 41)[:, None]
    errors = []
    for step in range(1, steps + 1):
        image, labels, truth, expression, is_face = _batch(data, rng)
        landmarks, log_spreads, attention, classes, weights = network(image)
        error = (landmarks - truth)[is_face].abs()
        log_spreads = log_spreads[is_face]
        # Laplace likelihood; its weight keeps hard landmarks from being given up (Seitzer 2022).
        likelihood = (error / log_spreads.exp() + log_spreads) * (0.5 * log_spreads.detach()).exp().clamp(max=2)
        cell = ((truth[..., :2] - network.grid[0]) / 6).round().long()
        cell = cell[..., 1].clamp(0, 31) * 28 + cell[..., 0].clamp(0, 27)
        loss = (
            (likelihood * importance).mean()
            - (0.02 if start else max(0.02, 0.3 - step / steps))
            * (attention.gather(2, cell[..., None])[is_face] + 1e-6).log().mean()
            + 3 * functional.cross_entropy(classes, labels, torch.tensor([1.5, 1, 3, 3]), ignore_index=255)
            + 15 * functional.smooth_l1_loss(weights[is_face], expression[is_face], beta=0.3)
        )
        optimizer.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 2.0)
        optimizer.step()
        schedule.step()
        errors.append([loss.item(), error[:, 27:].norm(dim=2).mean().item()])
        if step % 250 == 0 or step == steps:
            print(f"reader step {step}: loss and landmark error in mm {np.mean(errors[-250:], 0).round(3)}", flush=True)
            if step > steps // 5:
                yield network.exported()


def _batch(data: dict[str, Array], rng: np.random.Generator) -> tuple[Tensor, ...]:
    rows = rng.integers(len(data["heights"]), size=BATCH)
    heights, labels, landmarks, expression = (data[k][rows] for k in ("heights", "labels", "landmarks", "expression"))
    if rng.random() < 0.5:
        mirrored_landmarks, mirrored_keys = _mirrors()
        heights, labels = heights[..., ::-1], labels[..., ::-1]
        landmarks, expression = (
            landmarks[:, mirrored_landmarks] * np.array([-1, 1, 1], np.float32),
            expression[:, mirrored_keys],
        )
    depth = rng.normal(1, 0.06, (BATCH, 1, 1)).astype(np.float32)
    landmarks[..., 2] *= depth[:, 0]
    image = torch.from_numpy(reader.features(heights * depth)).permute(0, 3, 1, 2)
    return image, *map(torch.from_numpy, (labels.astype(np.int64), landmarks, expression, data["is_face"][rows]))


@cache
def _mirrors() -> tuple[Array, list[int]]:
    model = builtin_model()
    points = model.shape()[model.template.vertices_of(FACE68)]
    swapped = [
        name.replace("Left", "Right") if "Left" in name else name.replace("Right", "Left") for name in model.key_names
    ]
    across = np.linalg.norm(points[:, None] - points * [-1, 1, 1], axis=2).argmin(1)
    return across, [model.key_names.index(name) for name in swapped]
