"""The way in: the user's columns, checked and scaled, and the map back to their units."""
