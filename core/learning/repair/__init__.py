"""Mend an imperfect set of faces before a model is learned from it (thesis chapters 6 and 7)."""
