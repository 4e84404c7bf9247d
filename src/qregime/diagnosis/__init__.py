"""Names the cause: each kind of change is tested with the others allowed for."""
