"""What the two formats of the PSI, mzIdentML and mzTab, both say: terms, spectra and positions."""
