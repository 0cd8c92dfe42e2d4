"""The compiled loops of the sparse solvers. Only a large machine loads them."""
