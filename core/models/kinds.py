"""The kinds of shape space. Front ends list them without loading any mathematics."""

from ..errors import InputError

KINDS = {
    "linear": "One PCA of whole faces. Quickest, and best when the result is refined",
    "multilinear": "Identity and expression together, so that each face moves in its own way",
    "wavelet-pca": "Linear, and then local detail. Close to a still scan without refinement",
    "multilinear-wavelet": "Multilinear, and then local detail that moves. Close to a take without refinement",
}


def check_kind(kind: str) -> None:
    if kind not in KINDS:
        raise InputError(f"{kind!r} is not a kind of model. Choose from {', '.join(KINDS)}.")
