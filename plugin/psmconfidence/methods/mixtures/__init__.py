"""Private: the rescoring methods that fit a mixture of false and correct matches."""
