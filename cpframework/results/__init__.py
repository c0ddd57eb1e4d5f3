"""The way out: what the stages returned, in the user's rows and units."""
