"""Driving an automated vehicle from takeover to release. Pure and internal."""
