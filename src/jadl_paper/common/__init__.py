"""Files, claims and the entry point that all jobs share."""
