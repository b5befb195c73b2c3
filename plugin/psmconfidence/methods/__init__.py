"""Private: every -method, behind interface.py and listed in registry.py."""
