"""The model of a curve with changes, and its fit."""
