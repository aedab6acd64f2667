"""Size: measurements, sizes and masks."""
