"""The compiled solver and the numerical tools that every method shares."""
