"""Paths, movements and swept-body conflicts. Pure and internal."""
