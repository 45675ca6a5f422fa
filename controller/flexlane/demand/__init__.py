"""Arrivals from volumes, periods and turning counts. Internal."""
