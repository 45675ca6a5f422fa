"""The controller that all methods share. Pure and internal."""
