"""Tracking, with the built-in model and networks."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from ..arrays import Array
from ..fitting.head import Head
from ..formats.model import builtin_model
from ..models.model import FaceModel
from ..motion.frames import Frames
from ..motion.simulation import Performance
from ..motion.take import Take
from ..motion.track import TrackSettings, track_frames
from ..progress import Progress, Work, finish
from .scans import builtin_guide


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
    return (yield from track_frames(frames, model, builtin_guide(), settings, landmarks, head, enough))


def sample_frames(count: int = 60) -> Frames:
    """Simulated scans of the same person, likewise: a smile, a blink, a gasp and a pout, while the head turns."""
    return Performance(builtin_model()).frames(count)
