"""The whole job: frames in, a take out."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Array
from ..errors import FacewrightError, FitError, InputError
from ..fitting.coefficients import CoefficientFitter
from ..fitting.fit import FitSettings
from ..fitting.guide import Guide
from ..fitting.head import Head
from ..fitting.locate import HOPELESS, locate_by
from ..fitting.own import carrier_head, own_head, own_offsets
from ..fitting.search import Networks, likely_faces
from ..geometry.scan import Scan
from ..geometry.similarity import Similarity
from ..models.model import FaceModel
from ..progress import Progress, Work, within
from .assembly import assembled
from .blinks import with_whole_blinks
from .follower import Follower, Registration
from .frames import Frames
from .meeting import State
from .neutral import resting_head, sharpened
from .performer import KEYFRAMES, performer_of
from .registered import Registered
from .take import Take

NO_FACE = "No face was found in this frame."


@dataclass(frozen=True)
class TrackSettings:
    unit: str | None = None  # as in FitSettings
    refine: bool = True  # leave the model's shape space, in the neutral face and through correctives
    fps: float = 30.0
    smoothing: float = 1.0  # over time; 0 leaves each frame as it was fitted
    correctives: int = 16  # at most
    neutral_ends: bool = False  # the first and the last frame are known to show no expression
    preview: bool = False  # several times as quick: coarser curves, and no correctives

    def __post_init__(self) -> None:
        FitSettings(self.unit)
        for name, low, high in (("fps", 0.01, 1000), ("smoothing", 0, 10), ("correctives", 0, 64)):
            if not low <= getattr(self, name) <= high:
                raise InputError(f"{getattr(self, name)} is out of range for {name}. Choose from {low} to {high}.")


def track_frames(
    frames: Frames,
    model: FaceModel,
    guide: Guide,
    settings: TrackSettings,
    landmarks: Mapping[str, Array] | None,
    head: Head | None,
    enough: Callable[[], bool],
) -> Work[Take]:
    if not len(frames):
        raise InputError("There are no frames to track. Choose a sequence of scans.")
    known, networks, given = {}, guide.networks, head
    head = head and carrier_head(model, head)
    if landmarks is not None:
        known[0] = yield from within(
            locate_by(landmarks, frames.read(0), CoefficientFitter(guide.model), networks), 0, 0
        )
    setup = 0.9 * 50 / (50 + len(frames))  # the identity costs about as much as 50 frames
    fitting, keyframes = FitSettings(settings.unit, settings.refine), 2 if settings.preview else KEYFRAMES
    performer = yield from within(
        performer_of(frames, model, guide, fitting, known, settings.neutral_ends, keyframes), 0, setup
    )
    if head:
        performer = performer.wearing(head)
    yield Progress(setup, "Tracking")
    follower = Follower(model, performer, networks.reader, settings.refine, settings.preview)
    run = _Run(frames, follower, networks, performer.fit.unit.millimetres, performer.starts)
    count = yield from within(run.forward(enough, settings.preview), setup, 0.9)
    if not run.registered:
        raise FitError(f"None of the {count} frames could be tracked. {frames.names[0]}: {run.lost[0]}")

    registered = Registered(
        performer.fit.head, follower.face, follower.quads, run.registered, count, 0.04 + 0.3 * performer.noise
    )
    if head is None and settings.refine:
        if not settings.preview:
            yield from within(sharpened(registered), 0.9, 0.91)
        head = yield from within(
            resting_head(model, registered, settings.neutral_ends, not settings.preview), 0.91, 0.92
        )
    head, most = head or registered.head, settings.correctives * follower.goes_beyond_keys
    curves = yield from within(assembled(head, registered, settings.smoothing, most, settings.neutral_ends), 0.92, 1)
    turns = Rotation.from_matrix([pose.rotation for pose in curves.poses]).as_rotvec()
    shifts = np.array([pose.shift for pose in curves.poses])
    take = Take(
        head,
        curves.weights,
        curves.correctives,
        curves.corrective_weights,
        turns,
        shifts,
        performer.fit.unit,
        settings.fps,
        frames.names[:count],
        curves.errors,
        run.lost,
    )
    yield Progress(1, "Adapting the shape keys")
    head = given or own_head(model, head, settings.refine)
    return replace(with_whole_blinks(take), head=head, correctives=own_offsets(model, take.correctives))


class _Run:
    """Goes through the frames once, and back over a gap when the face has been found again."""

    def __init__(
        self,
        frames: Frames,
        follower: Follower,
        networks: Networks,
        mm_per_unit: float,
        starts: Mapping[int, Similarity],
    ) -> None:
        self._frames, self._follower, self._networks = frames, follower, networks
        self._mm_per_unit, self._starts = mm_per_unit, starts
        self.registered: dict[int, Registration] = {}
        self.lost: dict[int, str] = {}

    def forward(self, enough: Callable[[], bool], preview: bool) -> Work[int]:
        """Returns how many frames were gone through."""
        last = self._follower.at_rest(self._starts[min(self._starts)])
        for index in range(len(self._frames)):
            yield Progress(index / len(self._frames), f"Tracking frame {index + 1} of {len(self._frames)}")
            if self.registered and enough():
                return index
            try:
                scan = self._frames.read(index)
            except FacewrightError as error:
                self.lost[index] = str(error)
                continue
            start, before = self._expected(index, last), self.registered.get(index - 1)
            found = self._follower.nudged(scan, start) if preview and before and before.read is not None else None
            found = found or self._follower.register(scan, start) or (yield from self._searched(scan, index))
            if not found:
                self.lost[index] = NO_FACE
                continue
            self.registered[index], last = found, found.state
            yield from self._backward(index)
        return len(self._frames)

    def _expected(self, index: int, last: State) -> State:
        if index - 1 not in self.registered or index - 2 not in self.registered:
            return last
        move = self.registered[index - 2].state.pose.inverse() @ last.pose
        turn = Rotation.from_matrix(np.array(move.rotation)).as_rotvec()
        return replace(last, pose=last.pose @ Similarity.of(0.7 * turn, 0.7 * move.shift))

    def _searched(self, scan: Scan, index: int) -> Work[Registration | None]:
        """A start that owes nothing to the frames before."""
        follower = self._follower
        if index in self._starts and (found := follower.register(scan, follower.at_rest(self._starts[index]))):
            return found
        for glance in likely_faces(scan, self._networks, follower.mean68, self._mm_per_unit, only_this_size=True):
            yield Progress(index / len(self._frames), f"Searching frame {index + 1} for the face")
            if (
                glance
                and glance.uncertainty < HOPELESS
                and (found := follower.register(scan, follower.at_rest(glance.frame)))
            ):
                return found
        return None

    def _backward(self, index: int) -> Work[None]:
        earlier = index - 1
        while self.lost.get(earlier) == NO_FACE:
            yield Progress(index / len(self._frames), f"Going back to frame {earlier + 1}")
            try:
                found = self._follower.register(self._frames.read(earlier), self.registered[earlier + 1].state)
            except FacewrightError:
                found = None
            if not found:
                return
            self.registered[earlier] = found
            del self.lost[earlier]
            earlier -= 1
