"""Private: Percolator's input table."""
