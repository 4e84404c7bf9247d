"""One module for each publisher: what to ask for, and how to know that the reply is right."""
