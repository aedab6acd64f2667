"""A contact sheet of a fit."""

from __future__ import annotations

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Array
from ..geometry.mesh import length
from ..geometry.raster import Window
from ..geometry.scan import Scan
from ..geometry.shading import shade_cloud, shade_mesh
from ..geometry.surface import Surface
from .colours import distance_colours
from .head import Fit

POSES = ({"jawOpen": 0.7}, {"mouthSmileLeft": 0.8, "mouthSmileRight": 0.8}, {"eyeBlinkLeft": 1, "eyeBlinkRight": 1})
_WINDOW = Window(left=-128, bottom=-165, pixel=0.8, rows=380, columns=320)
_PIVOT = np.array([0, 0, -68])


def preview(scan: Scan, fit: Fit) -> Array:
    """Front above, side below. From the left: scan, fit, distance, neutral, open jaw, smile, blink."""
    head, points = fit.head, fit.placement.inverse()(scan.points)
    near = length(points - _PIVOT) < 230
    triangles = scan.triangles[near[scan.triangles].all(1)]
    cloud = None if len(triangles) else Surface.of_cloud(points[near], 0.7)
    fitted = head.posed(fit.weights) + fit.residual
    shapes = [(fitted, None), (fitted, distance_colours(fit.distances)), (head.neutral, None)]
    shapes += [(head.posed(np.array([pose.get(name, 0) for name in head.key_names])), None) for pose in POSES]
    trimmings = head.template.regions.get("trimmings", np.zeros(len(fitted), bool))  # meant to be see-through
    faces, rows = head.template.triangles[~trimmings[head.template.triangles].any(1)], []
    for degrees in (0, -80):
        turn = Rotation.from_euler("y", degrees, degrees=True).as_matrix().T
        if cloud:
            first = shade_cloud((cloud.points - _PIVOT) @ turn, cloud.normals @ turn, _WINDOW, min(cloud.spacing, 4))
        else:
            first = shade_mesh((points - _PIVOT) @ turn, triangles, _WINDOW)
        rest = [shade_mesh((shape - _PIVOT) @ turn, faces, _WINDOW, tint) for shape, tint in shapes]
        rows.append(np.hstack([first, *rest]))
    return np.vstack(rows)
