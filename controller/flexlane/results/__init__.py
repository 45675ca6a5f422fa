"""A run's tables, figures and folder. Internal."""
