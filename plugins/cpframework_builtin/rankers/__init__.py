"""Rankers: which changes matter."""
