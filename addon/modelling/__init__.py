"""Models: adding, learning and removing them, and heads without a scan."""
