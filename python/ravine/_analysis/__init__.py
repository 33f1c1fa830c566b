"""What can be said of a point or a function without solving."""
