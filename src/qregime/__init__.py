"""Threshold, break and specification tests for quantile autoregressions."""
