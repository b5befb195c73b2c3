"""Private: what a peptide is, whichever way its file spelt it."""
