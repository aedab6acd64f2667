"""Shape spaces of heads."""
