"""Simulated photographs of people whose true shape and camera are known."""

import numpy as np
from scipy.spatial.transform import Rotation

from facewright.core.api import Camera
from facewright.core.models.template import FACE68

SIZE = (1600, 1200)


def camera_at(yaw=0, pitch=0, roll=0, distance=500.0, aside=(0, 40), centre=(800, 600)):
    """It sees 3 pixels a mm."""
    turn = Rotation.from_euler("yxz", [yaw, pitch, roll], degrees=True).as_matrix()
    return Camera(turn, np.r_[aside, -distance], 3.0 * distance, np.array(centre, float), SIZE)


def person(model, seed):
    return 0.75 * np.random.default_rng(seed).standard_normal(model.identity_count)


def points_of(model, shape, camera, noise=0.0):
    pixels = camera.project(shape[model.result_template.vertices_of(FACE68)])
    return dict(zip(FACE68, pixels + np.random.default_rng(0).normal(0, noise, pixels.shape), strict=True))
