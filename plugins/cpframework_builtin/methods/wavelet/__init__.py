"""What the `wavelet` detector and smoother and the `gpd` thresholder are made of."""
