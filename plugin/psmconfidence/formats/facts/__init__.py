"""What each format says of a search, as a `Search` of table/searches.py."""
