"""A simulated population: people drawn from a model, who perform the library's motions."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..geometry.mesh import length
from ..models.linear import combined
from ..models.model import BOX, FaceModel
from ..progress import Progress, Work
from ..synthesis.library import MotionLibrary
from ..synthesis.motions import EXPRESSIVE
from ..synthesis.timing import SAMPLES
from .measurements import Measurement
from .population import FRAMES, Faces, Population
from .tape import Tape, for_model

MOST_PEOPLE = 200_000
UNMASKED = ("surprise", "neutral")  # nobody gapes in a mask (thesis 8.5)


def usual_labels(library: MotionLibrary) -> list[str]:
    return [label for label in library.labels if label not in UNMASKED]


def usual_apexes(library: MotionLibrary) -> Array:
    """The key weights at the height of each usual label's mean motion."""
    means = [library.curve_space(label).mean.reshape(SAMPLES, -1) for label in usual_labels(library)]
    return np.array([mean[length(mean).argmax()] for mean in means])


def sampled_people(
    count: int,
    measurements: Sequence[Measurement],
    model: FaceModel,
    library: MotionLibrary,
    labels: Sequence[str],
    seed: int,
) -> Work[Population]:
    """Each person performs each label as one of the library's people does."""
    if not 1 <= count <= MOST_PEOPLE or seed < 0:
        raise InputError(
            f"Cannot draw {count} people with seed {seed}. Choose 1 to {MOST_PEOPLE:,}, and a seed from 0."
        )
    rng, chosen = np.random.default_rng(seed), np.linspace(0, SAMPLES - 1, FRAMES).astype(int)
    identities = rng.standard_normal((count, model.identity_count), np.float32).clip(-BOX, BOX)
    motions = [np.array([one.curve.weights[chosen] for one in library.performances(label)]) for label in labels]
    performers = rng.integers([len(motion) for motion in motions], size=(count, len(motions)))

    def weights_of(person: int) -> Array:
        own = [motion[performer] * EXPRESSIVE for motion, performer in zip(motions, performers[person], strict=True)]
        return np.concatenate(own or [np.zeros((1, len(EXPRESSIVE)))])

    tape = Tape([for_model(one, model) for one in measurements], model.template, model.shape())
    space, rest, rows = model.cage.at(tape.matrix @ model.stencil), model.weights(), []
    for person, identity in enumerate(identities):
        if person % 200 == 0:
            yield Progress(person / count, "Simulating people")
        by_key = space.derivatives(identity, rest)[1][:, :, : len(EXPRESSIVE)]
        rows.append(
            tape.lengths(space.shape(identity, rest) + combined(by_key, weights_of(person).T).transpose(2, 0, 1))
        )

    def faces_of(person: int, moving: bool) -> Faces:
        return model_faces(model, identities[person], weights_of(person)[FRAMES // 2 : None if moving else 0 : FRAMES])

    names, starts = tuple(f"Simulated {person + 1}" for person in range(count)), np.arange(count) * len(rows[0])
    source = f'simulated from "{model.name}", ' + (f"performing {', '.join(labels)}" if labels else "at rest")
    return Population(
        names, tuple(measurements), np.concatenate(rows), starts, source, True, (), faces_of, bool(labels)
    )


def model_faces(model: FaceModel, identity: Array, expressions: Array) -> Faces:
    """At rest, and then with each row of key weights."""
    rows = np.pad(expressions, ((1, 0), (0, len(model.mode_centre))))
    return Faces(model.template, np.array([model.shape(identity, row) for row in rows]))
