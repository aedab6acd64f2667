"""What finds and judges faces for every model."""

from __future__ import annotations

from dataclasses import dataclass

from ..models.model import FaceModel
from .search import Networks


@dataclass(frozen=True)
class Guide:
    """The built-in model, and the networks that were trained on it."""

    model: FaceModel
    networks: Networks
