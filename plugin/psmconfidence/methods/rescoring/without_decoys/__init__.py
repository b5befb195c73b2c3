"""Private: -method rescore for a search that has no decoys."""
