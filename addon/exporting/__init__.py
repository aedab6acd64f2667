"""A head in the formats of other programs."""
