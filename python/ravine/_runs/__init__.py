"""What every solver shares: its controls, the call of the C++ library, and the result."""
