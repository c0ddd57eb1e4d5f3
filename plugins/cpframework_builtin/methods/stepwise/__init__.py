"""The search behind the `stepwise` segmenter: score sets of breaks, improve them, test them."""
