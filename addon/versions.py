"""The versions of what is stored in a .blend.

Data of a newer version is refused by name and left untouched. Data of an older one is migrated as it is read, and never
discarded: whoever raises a `VERSION` converts the earlier form in its reader, and adds a file to `tests/addon/stored`.
"""

from __future__ import annotations

from typing import Any

from ..core.errors import InputError


def refuse_newer(stored: Any, known: int, owner: str, what: str) -> None:
    """`stored` is a custom property, or None. Its reader tells whether it is damaged."""
    version = stored.get("version") if hasattr(stored, "keys") else None
    if isinstance(version, int) and version > known:
        raise InputError(
            f'"{owner}" has {what} format {version}, and this Facewright reads up to {known}. Update Facewright.'
        )
