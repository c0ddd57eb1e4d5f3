"""The way out: what a run gives back, in the user's rows and units."""
