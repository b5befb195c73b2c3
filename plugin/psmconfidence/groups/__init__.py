"""Private: the FDR within classes of PSMs, shown at the global cut or made to hold in each."""
