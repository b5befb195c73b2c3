"""Private: grouping, ranking, and ProteinsFirst with and without decoys."""
