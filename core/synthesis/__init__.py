"""Expressions and motion without capture: presets, morphs, a motion library, and recognition."""
