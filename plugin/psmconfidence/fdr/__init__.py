"""Private: competition, q-values and PEPs from decoys. Arrays in, arrays out."""
