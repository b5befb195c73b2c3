"""Private: decoy-free models of one score."""
