"""The graph as it was given, and the views of it."""
