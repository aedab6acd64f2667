"""From a scan to a rigged head."""
