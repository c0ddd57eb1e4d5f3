"""The user's numbers, dates, durations and labels, and their map to the scale that parts see."""
