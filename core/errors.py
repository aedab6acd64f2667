"""The errors that front ends show. Each message names the cause and the remedy."""


class FacewrightError(Exception):
    """Base of every error that is meant for the user."""


class FileError(FacewrightError):
    """A file cannot be read or written."""


class InputError(FacewrightError):
    """A scan, a landmark set or a setting cannot be used as given."""


class FitError(FacewrightError):
    """No face was found, or the fit is too doubtful to hand over."""
