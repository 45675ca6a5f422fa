"""The audit, metrics, plots and replay. Internal."""
