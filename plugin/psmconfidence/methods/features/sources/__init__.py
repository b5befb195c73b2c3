"""Private: one file for each source of features. interface.py says what a source is."""
