"""Galvao, Kato, Montes-Rojas and Olmo (2014)."""
