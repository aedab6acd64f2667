"""Models from registered meshes, and from the models of others."""
