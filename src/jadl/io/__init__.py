"""From a file and the options of the command line to trials."""
