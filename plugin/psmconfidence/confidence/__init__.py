"""Private: the job of PSMConfidence."""
