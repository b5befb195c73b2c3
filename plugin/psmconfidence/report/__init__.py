"""Private: the page kit, and the plots that several pages share."""
