"""The artist's own mesh, and textures."""
