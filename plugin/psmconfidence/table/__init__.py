"""Private: the PSM table, its text columns, the known scores and the values that we write."""
