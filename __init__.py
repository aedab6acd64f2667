"""Facewright: fit a statistical face model to 3D scans."""


def register() -> None:
    import gc

    # These imports leave no garbage, yet they would set off a full collection that doubles their time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        from . import addon
    finally:
        if collecting:
            gc.enable()
    addon.register()


def unregister() -> None:
    from . import addon

    addon.unregister()
