"""Private: the job of FDRAudit."""
