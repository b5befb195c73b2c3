"""Private: the decoy-free model that learns from clues which matches are correct."""
