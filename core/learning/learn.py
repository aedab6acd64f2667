"""The whole job: registered meshes in, a model and its measures out."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..fitting.fit import FitSettings
from ..fitting.guide import Guide
from ..fitting.units import Unit
from ..geometry.points import at_most
from ..geometry.wavelets import WaveletGrid
from ..models.kinds import check_kind
from ..models.model import FaceModel
from ..progress import Progress, Work, within
from .adoption import Labelled, adopted
from .alignment import aligned_tensor, aligning_motions, neutral_of
from .components import linear_components, multilinear_components
from .placing import placed, vertices_at
from .quality import ModeQuality, mode_quality
from .repair.outcome import Repair
from .repair.settings import RepairSettings
from .shapes import split_shapes
from .sources import Examples
from .wavelets import learned_wavelets

# The most identity and expression components by default. A multilinear model's size is their product.
LINEAR_RANKS, MULTILINEAR_RANKS = (150, 60), (50, 12)
MEASURED_VERTICES = 400


@dataclass(frozen=True)
class LearnSettings:
    kind: str = "linear"
    components: int | None = None  # of identity, at most
    expression_components: int | None = None
    hooi: bool = False  # improve a multilinear model's HOSVD by higher-order orthogonal iteration
    levels: int = 6  # of the wavelets, counting the base grid
    grid: tuple[int, int] = (5, 7)  # its columns and rows
    unit: str | None = None  # of the meshes, as in FitSettings
    repair: RepairSettings | None = None  # mend the set first

    def __post_init__(self) -> None:
        check_kind(self.kind)
        FitSettings(self.unit)
        if any(count is not None and count < 1 for count in (self.components, self.expression_components)):
            raise InputError("A model needs at least one component. Choose a larger number, or leave it automatic.")
        if not (
            1 <= self.levels <= 8 and min(self.grid) >= 2 and WaveletGrid(*self.grid, self.levels).counts[-1] < 4e5
        ):
            raise InputError(
                "The wavelet grid is out of range. Choose 2 by 2 or more, 1 to 8 levels, under 400,000 points."
            )


@dataclass(frozen=True, eq=False)
class Learned:
    model: FaceModel
    people: tuple[str, ...]
    expressions: tuple[str, ...]
    neutral: str  # the expression that the others count from
    unit: Unit
    quality: Mapping[str, ModeQuality]  # for "identity" and, if there is more than one, "expression"
    repair: Repair | None = None
    quality_before: Mapping[str, ModeQuality] | None = None  # the same without that repair

    @property
    def components(self) -> dict[str, int]:
        """How many the model keeps of each mode."""
        return {"identity": self.model.identity_count, "expression": len(self.model.mode_centre)}

    def summary(self) -> list[str]:
        """The result in plain words, a short line for each fact."""
        posed = f' in {len(self.expressions)} expressions, "{self.neutral}" as neutral' * (len(self.expressions) > 1)
        return [
            *(self.repair.summary() if self.repair else []),
            f"Learned a {self.model.kind} model from {len(self.people)} people{posed}",
            self.unit.description,
            *(
                f"{mode.title()} components: {self.components[mode]} kept, {quality.suggested} suggested"
                for mode, quality in self.quality.items()
            ),
        ]


def learned(
    examples: Examples,
    settings: LearnSettings,
    landmarks: Mapping[str, Array] | None,
    guide: Guide,
    repair: Repair | None = None,
) -> Work[Learned]:
    """Landmarks are points of `examples.mesh`. `repair` is the one that the examples came from."""
    people, expressions = examples.shapes.shape[:2]
    multilinear = settings.kind.startswith("multilinear")
    if multilinear and expressions < 2:
        raise InputError(
            f"A {settings.kind} model needs each person in two or more expressions, and {examples.name} has one. "
            "Add expressions, or learn a linear or wavelet-pca model."
        )
    neutral = neutral_of(examples)
    motions, true_size = yield from within(aligning_motions(examples, neutral), 0, 0.1)
    mean = np.mean([own[neutral](shapes[neutral]) for own, shapes in zip(motions, examples.shapes, strict=True)], 0)
    mesh, marks = replace(examples.mesh, points=mean), vertices_at(landmarks or {}, examples.mesh, guide.model)
    placing = yield from within(placed(mesh, marks, settings.unit if true_size else None, guide), 0.1, 0.25)
    unit = placing.unit if true_size else replace(placing.unit, name=None)
    tensor = yield from within(aligned_tensor(examples.shapes, motions, placing.frame), 0.25, 0.3)

    most = MULTILINEAR_RANKS if multilinear else LINEAR_RANKS
    ranks = min(settings.components or most[0], people), min(settings.expression_components or most[1], expressions)
    decomposing = (
        multilinear_components(tensor, neutral, ranks, settings.hooi)
        if multilinear
        else linear_components(tensor, neutral, ranks)
    )
    components = yield from within(decomposing, 0.3, 0.4)
    if not components.identity.shape[2] or np.abs(components.identity).max() < 1e-3:
        raise InputError(f"The people in {examples.name} all have the same face. Add different people.")
    keys = _named_keys(examples.expressions, tensor, neutral)
    end = 0.6 if "wavelet" in settings.kind else 0.85
    model = yield from within(
        adopted(Labelled(examples.name, mesh, marks), components, keys, placing, guide.model), 0.4, end
    )
    assert model.own
    if "wavelet" in settings.kind:
        grid, shapes = WaveletGrid(*settings.grid, settings.levels), tensor if multilinear else tensor[..., [neutral]]
        learning = learned_wavelets(
            model, model.own.carrying.direct, shapes, components.mean, neutral, grid, settings.hooi
        )
        model = replace(model, wavelets=(yield from within(learning, end, 0.85)))
    face = at_most(np.flatnonzero(model.result_template.regions["face"]), MEASURED_VERTICES)
    kept, before = ranks if multilinear else None, None
    quality = yield from within(_quality(tensor[face], neutral, kept), 0.85, 0.92 if repair else 1)
    if repair:
        motions, _ = yield from within(aligning_motions(repair.given, neutral), 0.92, 0.94)
        tensor = yield from within(aligned_tensor(repair.given.shapes[:, :, face], motions, placing.frame), 0.94, 0.95)
        before = yield from within(_quality(tensor, neutral, kept), 0.95, 1)
    names = examples.people, examples.expressions, examples.expressions[neutral]
    return Learned(model, *names, unit, quality, repair, before)


def _named_keys(names: tuple[str, ...], tensor: Array, neutral: int) -> dict[str, Array]:
    """Expressions that are named after ARKit shapes become those keys."""
    offsets = {
        name: tensor[..., index].mean(2) - tensor[..., neutral].mean(2)
        for index, name in enumerate(names)
        if index != neutral
    }
    return split_shapes(offsets)[0]


def _quality(tensor: Array, neutral: int, ranks: tuple[int, int] | None) -> Work[dict[str, ModeQuality]]:
    """Without `ranks`, of the two PCAs of a linear model."""
    yield Progress(0, "Measuring the model")
    people = tensor if ranks else tensor[..., [neutral]]
    quality = {"identity": (yield from within(mode_quality(people, ranks[1] if ranks else 1), 0, 0.6))}
    if tensor.shape[3] > 1:
        expressions = (tensor if ranks else tensor.mean(2, keepdims=True)).swapaxes(2, 3)
        quality["expression"] = yield from within(mode_quality(expressions, ranks[0] if ranks else 1), 0.6, 1)
    return quality
