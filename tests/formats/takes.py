"""Takes that are built, not tracked."""

import numpy as np

from facewright.core import api
from facewright.core.fitting.units import Unit
from facewright.core.models.arkit import ARKIT_NAMES
from facewright.core.models.template import Template


def tiny_head():
    """One quad. Its values come from formulas, so that they are the same with every numpy."""
    quads, corners = np.array([[0, 1, 2, 3]]), np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])
    template = Template(quads, corners, quads, {"nose_tip": 2}, {"skin": np.ones(4, bool)}, {"lip_upper": quads[0, :2]})
    keys = 40 * np.sin(np.arange(52 * 12)).reshape(52, 4, 3).astype(np.float32)
    return api.Head(template, np.c_[100 * corners, np.zeros(4)], keys, ARKIT_NAMES, "tiny", np.arange(3.0))


def built_take(head, frames=5, correctives=2, fps=30.0, lost=(), turn=0.1):
    """In centimetres. `turn` is the radians a frame; correctives are rough, which is the hardest to store."""
    time, skin = np.arange(frames)[:, None], head.template.regions["skin"]
    shapes = np.sin(np.arange(correctives * len(skin) * 3.0) ** 2).reshape(correctives, len(skin), 3) * skin[:, None]
    angles = (0.3 + turn * time + np.pi) % (2 * np.pi) - np.pi
    return api.Take(
        head,
        np.sin(0.4 * time + np.arange(len(head.keys)) ** 2).clip(0.5, 1) * 2 - 1,
        shapes.astype(np.float32),
        np.cos(0.3 * time + np.arange(correctives)),
        angles * [0.36, 0.8, 0.48],
        [30, -20, 5] + time * [0.5, 0.1, -0.2],
        Unit("cm", 10.0, True),
        fps,
        tuple(f"f{frame + 1}" for frame in range(frames)),
        np.where(np.isin(time[:, 0], lost), np.nan, 0.125),
        dict.fromkeys(lost, "No face."),
    )
