"""Meshes, point sets and transforms. Knows nothing of faces."""
