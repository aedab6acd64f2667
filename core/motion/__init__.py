"""Heads over time."""
