"""The problems that the tests share, and oracles for their answers."""
