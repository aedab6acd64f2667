"""Resample the face onto a subdivision grid, and learn a small model for each wavelet coefficient (thesis 5.1)."""

from __future__ import annotations

import numpy as np
from scipy import ndimage, sparse

from ..arrays import Array
from ..geometry.mesh import interpolation, length, smoothstep
from ..geometry.raster import Window, rasterize
from ..geometry.wavelets import WaveletGrid
from ..models.local import LocalSpaces, WaveletModel
from ..models.model import FaceModel
from ..progress import Progress, Work
from .components import expanded
from .tensors import CHUNK, leading, small_tuckers

RANK = 3  # of each mode: as many as a coefficient has coordinates
CENTRE = np.array([0.0, -22.0, -110.0])  # of the projection, at the back of the head
MARGIN = 0.06  # of the grid's size: round the face, where offsets fade out
PARTED = 0.4  # jawOpen, so that each lip has grid rows of its own


def learned_wavelets(
    model: FaceModel,
    to_template: sparse.csr_matrix,
    tensor: Array,
    mean: Array,
    neutral: int,
    grid: WaveletGrid,
    hooi: bool = False,
) -> Work[WaveletModel]:
    """From a (points, 3, people, expressions) tensor: multilinear, or PCA where there is one expression.

    `to_template` takes its points to the model's vertices, and `mean` is the model's mean among those points.
    """
    yield Progress(0, "Resampling the face")
    to_grid, from_grid = _resampling(model, grid, np.diff(to_template.indptr) > 0)
    yield Progress(0.02, "Resampling the face")
    analysis = grid.analysed(to_grid @ to_template).astype(np.float32)
    flat = tensor.reshape(len(tensor), -1)
    origin, parts, start = analysis @ mean, [], 0
    while start < analysis.shape[0]:
        yield Progress(0.05 + 0.95 * start / analysis.shape[0], "Learning the wavelets")
        # Coarse coefficients gather from many points, so fewer of them make one step.
        affordable = np.searchsorted(analysis.indptr, analysis.indptr[start] + 60 * CHUNK // flat.shape[1])
        rows = slice(start, max(min(start + CHUNK // 2 // flat.shape[1], int(affordable)), start + 1))
        values = (analysis[rows] @ flat).reshape(-1, 3, flat.shape[1] // 3) - origin[rows, :, None].astype(np.float32)
        values = values.reshape(-1, *tensor.shape[1:])
        parts.append(_principal(values) if tensor.shape[3] == 1 else _multilinear(values, neutral, hooi))
        start = rows.stop
    arrays = zip(*(vars(part).values() for part in parts), strict=True)
    return WaveletModel(grid, to_grid, from_grid, LocalSpaces(*(np.concatenate(a, dtype=np.float32) for a in arrays)))


def _principal(values: Array) -> LocalSpaces:
    """Thesis eq. 3.5."""
    count, values = len(values), values.reshape(len(values), 3, -1)
    mean = values.mean(2)
    centred = values - mean[:, :, None]
    variances, axes = leading(centred @ centred.swapaxes(1, 2) / values.shape[2], 3)
    identity = axes * np.sqrt(variances)[:, None]
    return LocalSpaces(mean, identity, np.empty((count, 3, 0)), np.empty((count, 3, 0, 3)), np.empty((count, 0)))


def _multilinear(values: Array, neutral: int, hooi: bool) -> LocalSpaces:
    return expanded(small_tuckers(values, (min(RANK, values.shape[2]), min(RANK, values.shape[3])), hooi), neutral)


def _resampling(model: FaceModel, grid: WaveletGrid, known: Array) -> tuple[sparse.csr_matrix, sparse.csr_matrix]:
    """The matrices from the template's `known` skin to the grid and back, by stereographic projection."""
    regions, triangles, (rows, columns) = model.template.regions, model.template.triangles, grid.shape
    spokes = model.shape(expression=model.weights(jawOpen=PARTED)) - CENTRE
    radii = length(spokes)
    places = spokes[:, :2] / np.maximum(radii + spokes[:, 2], 1e-6)[:, None]
    face = places[regions["face"] & known]
    shares = ((places - face.min(0)) / np.ptp(face, axis=0) + MARGIN) / (1 + 2 * MARGIN)
    pixels = shares * [columns - 1, rows - 1]

    outer = regions["skin"] & ~regions["never_visible"] & known & (spokes[:, 2] > 0)
    triangles = triangles[outer[triangles].all(1)]
    seen = rasterize(np.c_[pixels, radii], triangles, Window(0, 0, 1, rows, columns))
    fragment = np.full(grid.shape, -1)
    fragment.flat[seen.cell] = np.arange(len(seen.cell))
    # Points over the eyes, the mouth or nothing repeat the nearest skin.
    nearest = fragment[tuple(ndimage.distance_transform_edt(fragment < 0, return_indices=True)[1])].ravel()
    to_grid = interpolation(triangles[seen.triangle[nearest]], seen.weights[nearest], len(spokes))

    fade = smoothstep(np.minimum(shares, 1 - shares).min(1), 0, MARGIN) * (regions["skin"] & ~regions["ears"])
    fade *= smoothstep(spokes[:, 2], 25, 50)
    cell = np.floor(pixels).clip(0, [columns - 2, rows - 2]).astype(int)
    across, up = (np.c_[1 - part, part] for part in (pixels - cell).T)
    weights = (up[:, :, None] * across[:, None]).reshape(-1, 4) * fade[:, None]
    from_grid = interpolation((cell @ [1, columns])[:, None] + [0, 1, columns, columns + 1], weights, rows * columns)
    from_grid.eliminate_zeros()
    return to_grid, from_grid
