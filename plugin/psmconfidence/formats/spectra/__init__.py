"""Private: files of spectra, and which spectrum a hit belongs to."""
