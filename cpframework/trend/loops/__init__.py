"""The model's compiled loops. Importing one loads numba."""
