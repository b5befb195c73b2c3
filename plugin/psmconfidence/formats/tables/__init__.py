"""Private: delimited text tables."""
