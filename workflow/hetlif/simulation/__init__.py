"""The Numba core and its Python face."""
