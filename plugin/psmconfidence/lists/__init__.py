"""Private: the lists that PSMConfidence and ProteinsFirst hand over, and their files."""
