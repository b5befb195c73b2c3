"""Inputs that hold the same spectra, as when several engines searched one run."""
