"""Private: the job of MatchedDecoys."""
