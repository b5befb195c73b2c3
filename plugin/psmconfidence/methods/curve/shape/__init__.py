"""Private: the decoy-free model for scores that no proteins bear out."""
