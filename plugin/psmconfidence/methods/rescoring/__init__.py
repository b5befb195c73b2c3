"""Private: methods that learn a score from several features."""
