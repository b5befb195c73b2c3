"""Private: the decoy-free model that learns from proteins which matches are correct."""
