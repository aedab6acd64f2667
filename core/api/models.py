"""Learning, importing and choosing models."""

from __future__ import annotations

from collections.abc import Mapping

from numpy.typing import ArrayLike

from ..arrays import Array
from ..fitting.head import Head
from ..fitting.own import head_from
from ..formats.cache import cached, training_expressions
from ..formats.model import builtin_model
from ..formats.reading import PathLike
from ..learning.adoption import imported
from ..learning.derived import derived
from ..learning.examples import Sources, gather_steps
from ..learning.learn import Learned, LearnSettings, learned
from ..learning.sources import Examples, ForeignModel
from ..models.kinds import check_kind
from ..models.model import FaceModel
from ..progress import Progress, Work, finish, within
from .repairs import repair_steps
from .scans import builtin_guide


def learn(
    examples: Sources | Examples | PathLike,
    settings: LearnSettings | None = None,
    *,
    landmarks: Mapping[str, Array] | None = None,
    cache: PathLike | None = None,
) -> Learned:
    """Learn a model from a folder of registered meshes. Landmarks, on the first of them, are seldom needed."""
    return finish(learn_steps(examples, settings, landmarks=landmarks, cache=cache))


def learn_steps(
    examples: Sources | Examples | PathLike,
    settings: LearnSettings | None = None,
    *,
    landmarks: Mapping[str, Array] | None = None,
    cache: PathLike | None = None,
) -> Work[Learned]:
    from ..formats.examples import read_examples_steps

    settings = settings or LearnSettings()
    if settings.repair:
        mending = repair_steps(examples, settings.repair, unit=settings.unit, landmarks=landmarks, cache=cache)
        repair = yield from within(mending, 0, 0.85)
        return (yield from within(learned(repair.examples, settings, landmarks, builtin_guide(), repair), 0.85, 1))
    if isinstance(examples, Sources):
        examples = yield from within(gather_steps(examples.name, examples.entries), 0, 0.25)
    read = examples if isinstance(examples, Examples) else (yield from within(read_examples_steps(examples), 0, 0.25))
    return (yield from within(learned(read, settings, landmarks, builtin_guide()), 0.25, 1))


def import_model(source: ForeignModel | PathLike, *, landmarks: Mapping[str, Array] | None = None) -> FaceModel:
    """Convert a published model. Landmarks, on its mean face, are seldom needed."""
    return finish(import_model_steps(source, landmarks=landmarks))


def import_model_steps(
    source: ForeignModel | PathLike, *, landmarks: Mapping[str, Array] | None = None
) -> Work[FaceModel]:
    from ..formats.foreign import read_foreign_steps

    read = source if isinstance(source, ForeignModel) else (yield from within(read_foreign_steps(source), 0, 0.3))
    return (yield from within(imported(read, landmarks, builtin_guide()), 0.3, 1))


def model_for(method: str | None, model: FaceModel | None = None, *, cache: PathLike | None = None) -> FaceModel:
    """The model, or the built-in one, as this kind: learned from its simulated population once, and then cached."""
    return finish(model_for_steps(method, model, cache=cache))


def model_for_steps(
    method: str | None, model: FaceModel | None = None, *, cache: PathLike | None = None
) -> Work[FaceModel]:
    yield Progress(0, "Loading the model")
    base = model or builtin_model()
    if method is None or method == base.kind:
        return base
    check_kind(method)
    return (yield from cached(base, method, cache, lambda: derived(base, method, training_expressions())))


def model_head(model: FaceModel | None = None, identity: ArrayLike = ()) -> Head:
    """A rigged head of the model. `identity` holds its first components, in standard deviations."""
    return head_from(model or builtin_model(), identity)
