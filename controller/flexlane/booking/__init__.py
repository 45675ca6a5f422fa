"""Booking a slot and holding without one: what all methods share. Pure and internal."""
