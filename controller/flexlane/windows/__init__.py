"""Serving those who cannot be commanded, by greens of a real signal. Pure and internal."""
