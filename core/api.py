"""The public Python interface. Names that are not listed here may change between releases."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from numpy.typing import ArrayLike

from .arrays import Array
from .errors import FacewrightError, FileError, FitError, InputError
from .fitting.fit import FitSettings, fit_head
from .fitting.guide import Guide
from .fitting.head import Fit, Head
from .fitting.own import head_from
from .fitting.search import Networks
from .formats.cache import cached, training_expressions
from .formats.expressions import expression_presets, read_expressions, write_expressions
from .formats.landmarks import read_landmarks
from .formats.livelink import read_livelink, write_livelink
from .formats.model import builtin_model, read_model, write_model
from .formats.motions import read_entries_steps
from .formats.network import builtin_network
from .formats.plots import learning_report, write_quality_plot
from .formats.reading import PathLike
from .formats.results import take_report, write_meshes
from .formats.scans import read_scan
from .formats.sequences import frames_in
from .formats.take import read_take, write_take
from .geometry.scan import Scan
from .learning.adoption import imported
from .learning.derived import derived
from .learning.learn import Learned, LearnSettings, learned
from .learning.sources import Examples, ForeignModel
from .models import simulation
from .models.kinds import check_kind
from .models.model import FaceModel
from .motion.frames import Frames
from .motion.simulation import Performance
from .motion.take import Take
from .motion.track import TrackSettings, track_frames
from .progress import Progress, Work, finish, within
from .synthesis.expressions import mixed
from .synthesis.identities import identity_in
from .synthesis.library import MotionLibrary
from .synthesis.morph import Pose, morphed
from .synthesis.motions import Motion, played
from .synthesis.recognition import Recognition, Recognizer
from .synthesis.starter import generated_entries
from .synthesis.timing import averaged, registered, retimed

__all__ = [
    "FaceModel",
    "FacewrightError",
    "FileError",
    "Fit",
    "FitError",
    "FitSettings",
    "Frames",
    "Head",
    "InputError",
    "LearnSettings",
    "Learned",
    "Motion",
    "MotionLibrary",
    "Pose",
    "Progress",
    "Recognition",
    "Recognizer",
    "Scan",
    "Take",
    "TrackSettings",
    "averaged",
    "expressions",
    "finish",
    "fit",
    "fit_steps",
    "frames_in",
    "import_model",
    "import_model_steps",
    "learn",
    "learn_steps",
    "learning_report",
    "library_head",
    "mixed",
    "model_for",
    "model_for_steps",
    "model_head",
    "morphed",
    "motion_library",
    "motion_library_steps",
    "played",
    "read_expressions",
    "read_landmarks",
    "read_livelink",
    "read_model",
    "read_scan",
    "read_take",
    "registered",
    "retimed",
    "sample_frames",
    "sample_scan",
    "take_report",
    "track",
    "track_steps",
    "write_expressions",
    "write_livelink",
    "write_meshes",
    "write_model",
    "write_quality_plot",
    "write_take",
]


def fit(
    scan: Scan,
    settings: FitSettings | None = None,
    *,
    landmarks: Mapping[str, Array] | None = None,
    model: FaceModel | None = None,
) -> Fit:
    """Fit a head to the scan. Landmarks, by name and in the scan's coordinates, override the automatic ones."""
    return finish(fit_steps(scan, settings, landmarks=landmarks, model=model))


def fit_steps(
    scan: Scan,
    settings: FitSettings | None = None,
    *,
    landmarks: Mapping[str, Array] | None = None,
    model: FaceModel | None = None,
) -> Work[Fit]:
    """`fit` as a generator of progress: step it, or hand it to `finish`; close it to cancel."""
    yield Progress(0, "Loading the model")
    return (yield from fit_head(scan, model or builtin_model(), _guide(), settings or FitSettings(), landmarks))


def track(
    frames: Frames,
    settings: TrackSettings | None = None,
    *,
    landmarks: Mapping[str, Array] | None = None,
    head: Head | None = None,
    model: FaceModel | None = None,
) -> Take:
    """Track a sequence onto one head: `head`, or one estimated from the frames. Landmarks are of the first frame."""
    return finish(track_steps(frames, settings, landmarks=landmarks, head=head, model=model))


def track_steps(
    frames: Frames,
    settings: TrackSettings | None = None,
    *,
    landmarks: Mapping[str, Array] | None = None,
    head: Head | None = None,
    model: FaceModel | None = None,
    enough: Callable[[], bool] = lambda: False,
) -> Work[Take]:
    """`track` as a generator of progress. Once `enough()` is true, the take ends with the frames done so far."""
    yield Progress(0, "Loading the model")
    settings, model = settings or TrackSettings(), model or builtin_model()
    return (yield from track_frames(frames, model, _guide(), settings, landmarks, head, enough))


def learn(
    examples: Examples | PathLike,
    settings: LearnSettings | None = None,
    *,
    landmarks: Mapping[str, Array] | None = None,
) -> Learned:
    """Learn a model from a folder of registered meshes. Landmarks, on the first of them, are seldom needed."""
    return finish(learn_steps(examples, settings, landmarks=landmarks))


def learn_steps(
    examples: Examples | PathLike,
    settings: LearnSettings | None = None,
    *,
    landmarks: Mapping[str, Array] | None = None,
) -> Work[Learned]:
    from .formats.examples import read_examples_steps

    read = examples if isinstance(examples, Examples) else (yield from within(read_examples_steps(examples), 0, 0.25))
    return (yield from within(learned(read, settings or LearnSettings(), landmarks, _guide()), 0.25, 1))


def import_model(source: ForeignModel | PathLike, *, landmarks: Mapping[str, Array] | None = None) -> FaceModel:
    """Convert a published model. Landmarks, on its mean face, are seldom needed."""
    return finish(import_model_steps(source, landmarks=landmarks))


def import_model_steps(
    source: ForeignModel | PathLike, *, landmarks: Mapping[str, Array] | None = None
) -> Work[FaceModel]:
    from .formats.foreign import read_foreign_steps

    read = source if isinstance(source, ForeignModel) else (yield from within(read_foreign_steps(source), 0, 0.3))
    return (yield from within(imported(read, landmarks, _guide()), 0.3, 1))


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


def _guide() -> Guide:
    return Guide(builtin_model(), Networks(builtin_network("noses"), builtin_network("reader")))


def sample_scan() -> Scan:
    """A scan simulated from the built-in model: in mm, +Y up, facing +Z."""
    return simulation.sample_scan(builtin_model())


def sample_frames(count: int = 60) -> Frames:
    """Simulated scans of the same person, likewise: a smile, a blink, a gasp and a pout, while the head turns."""
    return Performance(builtin_model()).frames(count)
