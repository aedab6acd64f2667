"""The colour and the fine relief of a scan, in the UVs of a head."""
