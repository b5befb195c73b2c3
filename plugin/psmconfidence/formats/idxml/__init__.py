"""Private: read idXML, and the edits that annotate it."""
