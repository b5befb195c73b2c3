"""Private: one parameter declaration gives the command line, the help, the INI and the CTD."""
