"""What the parts that slide a window along the series share."""
