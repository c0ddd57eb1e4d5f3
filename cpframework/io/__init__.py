"""Files in, and the command line."""
