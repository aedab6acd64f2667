"""Track: a take from a sequence of scans."""
