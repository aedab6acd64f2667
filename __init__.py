"""Facewright: fit a statistical face model to 3D scans."""


def register() -> None:
    from . import addon

    addon.register()


def unregister() -> None:
    from . import addon

    addon.unregister()
