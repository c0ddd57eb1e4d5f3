"""cpframework."""
