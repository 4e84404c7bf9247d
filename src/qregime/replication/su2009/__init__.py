"""Su and Xiao (2009)."""
