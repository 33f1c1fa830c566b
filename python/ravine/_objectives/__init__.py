"""The objectives that are evaluated in C++."""
