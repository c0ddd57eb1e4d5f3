"""What a run found, in the user's units, apart from any way of showing it."""
