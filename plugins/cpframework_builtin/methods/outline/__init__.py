"""The few moves that make a series what it is."""
