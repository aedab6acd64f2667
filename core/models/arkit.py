"""The 52 ARKit shapes, in the order of a Live Link Face file."""

import re

_EYE = ("eyeBlink", "eyeLookDown", "eyeLookIn", "eyeLookOut", "eyeLookUp", "eyeSquint", "eyeWide")


def _sided(*names: str) -> tuple[str, ...]:
    return tuple(name + side for name in names for side in ("Left", "Right"))


ARKIT_NAMES = (
    *(name + side for side in ("Left", "Right") for name in _EYE),
    *("jawForward", "jawRight", "jawLeft", "jawOpen", "mouthClose", "mouthFunnel", "mouthPucker"),
    *("mouthRight", "mouthLeft"),
    *_sided("mouthSmile", "mouthFrown", "mouthDimple", "mouthStretch"),
    *("mouthRollLower", "mouthRollUpper", "mouthShrugLower", "mouthShrugUpper"),
    *_sided("mouthPress", "mouthLowerDown", "mouthUpperUp", "browDown"),
    "browInnerUp",
    *_sided("browOuterUp"),
    "cheekPuff",
    *_sided("cheekSquint", "noseSneer"),
    "tongueOut",
)

GAZE = 0.611  # radians by which an eyeLook weight of 1 turns the eye, in the recordings of Live Link Face

# The shapes that are meant to part the lips. Every other leaves closed lips closed.
LIP_PARTING = ("jawOpen", "mouthClose", "mouthFunnel", "tongueOut", *_sided("mouthLowerDown", "mouthUpperUp"))

_SIDES = {"l": "Left", "left": "Left", "r": "Right", "right": "Right", "": ""}
_SPELLINGS = {
    (stem + letters).lower(): stem + side
    for stem in (re.sub("(Left|Right)$", "", name) for name in ARKIT_NAMES)
    for letters, side in _SIDES.items()
}
# Maya and FBX put the deformer's or the mesh's name first.
_PREFIX_END = re.compile(r"^|[.:|]|blendshapes?\d*")


def sided_name(text: str) -> str | None:
    """The ARKit spelling of a shape's name, with the side that the text gives, even where ARKit has no such side."""
    text = text.casefold()
    rests = (re.sub(r"[\W_]", "", text[prefix.end() :]) for prefix in _PREFIX_END.finditer(text))
    return next((_SPELLINGS[rest] for rest in rests if rest in _SPELLINGS), None)


def arkit_name(text: str) -> str | None:
    """The ARKit shape that a name such as `blendShape1.Eye_Blink_L` stands for. Half of a shape stands for none."""
    name = sided_name(text)
    return name if name in ARKIT_NAMES else None
