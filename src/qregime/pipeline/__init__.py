"""What the workflow runs: which jobs a config needs, and what each of them does."""
