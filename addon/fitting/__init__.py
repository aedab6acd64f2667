"""Fit: a head from a scan or a photograph, and the points that guide it."""
