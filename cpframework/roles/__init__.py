"""The abstract roles, one a file, each with the value that it returns."""
