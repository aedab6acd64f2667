"""Preset expressions and the motion library."""

from __future__ import annotations

from collections.abc import Mapping

from numpy.typing import ArrayLike

from ..fitting.head import Head
from ..fitting.own import head_from
from ..formats.expressions import expression_presets
from ..formats.model import builtin_model
from ..formats.motions import read_entries_steps
from ..formats.reading import PathLike
from ..models.model import FaceModel
from ..progress import Progress, Work, finish
from ..synthesis.identities import identity_in
from ..synthesis.library import MotionLibrary
from ..synthesis.starter import generated_entries


def expressions() -> dict[str, Mapping[str, float]]:
    """The preset emotions and visemes, each as ARKit weights by name."""
    return expression_presets().expressions


def motion_library(folder: PathLike | None = None) -> MotionLibrary:
    """The generated starter library, and with it the takes of a folder: `<person>/<label>.npz`."""
    return finish(motion_library_steps(folder))


def motion_library_steps(folder: PathLike | None = None) -> Work[MotionLibrary]:
    yield Progress(0, "Loading the motions")
    model = builtin_model()
    performed = (yield from read_entries_steps(folder, model)) if folder else []
    return MotionLibrary(model, [*generated_entries(expression_presets(), model.identity_count), *performed])


def library_head(
    library: MotionLibrary, components: ArrayLike = (), seed: int | None = None, model: FaceModel | None = None
) -> Head:
    """A new face from the PCA of the library's people, as a head of any model."""
    head = head_from(library.model, library.identity(components, seed))
    return head if model is None else head_from(model, identity_in(model, head))
