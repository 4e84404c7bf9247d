"""Escanciano and Velasco (2006)."""
