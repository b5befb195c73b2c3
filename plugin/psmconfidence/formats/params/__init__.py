"""Private: the name-value children that both XML formats hang on their elements."""
