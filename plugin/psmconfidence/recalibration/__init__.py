"""Private: the job of MassRecalibration."""
