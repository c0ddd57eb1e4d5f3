"""The built-in noise estimators."""
