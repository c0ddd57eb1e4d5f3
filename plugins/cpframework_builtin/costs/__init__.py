"""Costs: how badly one model fits a stretch."""
