"""Data as people hold it, turned into what the C++ library views."""
