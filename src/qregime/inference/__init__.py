"""One module for each test, and the result that they all return."""
