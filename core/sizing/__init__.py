"""Measurements, sizes that cover a population, their heads and their masks."""
