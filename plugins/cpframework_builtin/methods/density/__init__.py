"""The maths that the `density` detector and the `boundary-kde` smoother are made of."""
