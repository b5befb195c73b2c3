"""Private: put our values into a pepXML file."""
