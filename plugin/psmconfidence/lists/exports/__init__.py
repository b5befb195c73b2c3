"""The tables of -out_export: one file a format, and a line in registry.py."""
