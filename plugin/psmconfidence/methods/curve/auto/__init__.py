"""Private: the default decoy-free model."""
