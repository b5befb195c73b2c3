"""Private: pepXML."""
