"""Tell the ARKit shapes among a rig's from the others."""

from __future__ import annotations

from collections.abc import Mapping

from ..arrays import Array
from ..models.arkit import ARKIT_NAMES, sided_name


def split_shapes(shapes: Mapping[str, Array]) -> tuple[dict[str, Array], dict[str, Array]]:
    """From offsets by any name: the ARKit keys in their usual order, and the other shapes under their own names.

    A shape that comes only as a left and a right half, such as `cheekPuff_L` and `cheekPuff_R`, is their sum.
    """
    spelled: dict[str | None, str] = {name: name for name in shapes if name in ARKIT_NAMES}
    for name in shapes:
        spelled.setdefault(sided_name(name), name)
    keys, others = {}, dict(shapes)
    for key in ARKIT_NAMES:
        left, right = spelled.get(key + "Left"), spelled.get(key + "Right")
        if key in spelled:
            keys[key] = others.pop(spelled[key])
        elif left and right:
            keys[key] = others.pop(left) + others.pop(right)
    return keys, others
