"""Wu and Zhou (2014)."""
