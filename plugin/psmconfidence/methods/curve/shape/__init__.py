"""Private: the decoy-free model for scores that no clue bears out."""
