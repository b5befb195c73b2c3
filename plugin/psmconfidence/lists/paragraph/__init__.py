"""The methods paragraph: what was done in this run, in the words of a paper."""
