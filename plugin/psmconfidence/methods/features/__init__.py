"""Private: what is known of a hit beside its score."""
