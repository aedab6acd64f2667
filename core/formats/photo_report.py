"""A fit to a photograph as a report."""

from __future__ import annotations

from typing import Any

from ..fitting.photo.camera import SENSOR
from ..fitting.photo.fit import PhotoFit

REPORT_VERSION = 1


def photo_report(fit: PhotoFit) -> dict[str, Any]:
    camera = fit.camera
    return {
        "format": "facewright-photo-report",
        "version": REPORT_VERSION,
        "model": fit.head.model_name,
        "error_pixels": round(fit.error, 4),
        "flipped_triangles": fit.flipped,
        "jaw_on_outline": fit.outlined,
        "strays": list(fit.strays),
        "camera": {
            "image_size": list(camera.size),
            "focal_pixels": camera.focal,
            "focal_given": fit.focal_given,
            "centre": camera.centre.tolist(),
            "lens_mm": camera.lens,
            "sensor_mm": SENSOR,
            "shift": list(camera.shift),
            "camera_to_head": camera.matrix().tolist(),
        },
        "identity": fit.head.identity.round(5).tolist(),
        "expression": dict(zip(fit.head.key_names, fit.weights.round(5).tolist(), strict=True)),
        "landmarks": {name: pixel.tolist() for name, pixel in fit.projected.items()},
        "head_landmarks": {name: fit.vertices[vertex].tolist() for name, vertex in fit.head.template.landmarks.items()},
    }
