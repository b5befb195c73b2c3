"""Private: which score, which hits are decoys, which hits compete, and the checks on these."""
