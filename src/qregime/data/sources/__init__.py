"""One class for each source: what to ask for, how to know a right reply, and how to read it.

The Snakefile loads every source, so each imports pandas and requests inside its methods.
"""
