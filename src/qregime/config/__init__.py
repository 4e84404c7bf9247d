"""The config file: its models, and what is said when it is wrong."""
