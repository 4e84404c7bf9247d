"""Galvao, Montes-Rojas and Olmo (2009)."""
