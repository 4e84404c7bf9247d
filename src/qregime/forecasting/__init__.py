"""Quantile forecasts, and their record out of sample. Arrays in, results out."""
