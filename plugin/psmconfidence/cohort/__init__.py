"""Private: the job of ProteinsFirst, over files that were scored apart."""
