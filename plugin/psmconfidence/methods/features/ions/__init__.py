"""Private: the fragment ions of each best hit, looked up in its spectrum."""
