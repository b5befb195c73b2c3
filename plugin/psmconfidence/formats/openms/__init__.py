"""Private: what goes through pyopenms objects."""
