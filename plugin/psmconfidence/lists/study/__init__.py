"""What -in_fasta and -in_design add to the lists, once the estimates are made."""
