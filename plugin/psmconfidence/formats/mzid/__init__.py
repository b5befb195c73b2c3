"""Private: read mzIdentML, and the edits that annotate it."""
