"""The solvers, and the arguments that pose their problems."""
