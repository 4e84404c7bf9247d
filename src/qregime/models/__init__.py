"""Linear, threshold and local polynomial quantile regression, and break dating."""
