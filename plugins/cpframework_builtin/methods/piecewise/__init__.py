"""What the parts that fit a whole model to each piece between breaks share."""
