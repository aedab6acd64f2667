"""A simulated performance, and simulated scans of it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..geometry.scan import Scan
from ..geometry.similarity import Similarity
from ..models.model import FaceModel
from ..models.simulation import SAMPLE_SEED, range_scan, simulated_head
from .frames import Frames

PERIOD = 60  # frames after which the expressions come round again
# Keys, their greatest weights, and the middle and half-width of their rise and fall in frames.
_EVENTS = (
    ({"mouthSmile": 0.8, "cheekSquint": 0.4}, 14, 7),
    ({"eyeBlink": 1.0}, 27, 2),
    ({"jawOpen": 0.55, "browInnerUp": 0.8, "browOuterUp": 0.6}, 38, 6),
    ({"mouthPucker": 0.7}, 51, 4),
)


@dataclass(frozen=True)
class Performance:
    """In mm, +Y up, facing about +Z."""

    model: FaceModel
    seed: int = SAMPLE_SEED
    speed: float = 1.0
    spacing: float = 1.2
    noise: float = 0.08

    def weights(self, frame: int) -> Array:
        time = frame * self.speed % PERIOD
        return np.sum(
            [np.exp(-(((time - middle) / width) ** 2)) * self.model.weights(**keys) for keys, middle, width in _EVENTS],
            0,
        )

    def pose(self, frame: int) -> Similarity:
        swing = np.sin(frame * self.speed / np.array([11.0, 14.0, 19.0]))
        return Similarity.of(np.radians([6, 18, 4]) * swing, 8 * swing[::-1])

    def vertices(self, frame: int) -> Array:
        return self.pose(frame)(simulated_head(self.model, self.seed, self.weights(frame)))

    def scan(self, frame: int) -> Scan:
        return range_scan(self.vertices(frame), self.model.template.triangles, self.spacing, self.noise, frame)

    def frames(self, count: int) -> Frames:
        return Frames(tuple(f"frame_{index + 1}" for index in range(count)), self.scan)
