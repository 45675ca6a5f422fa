"""A run, step by step: it joins SUMO, the control and the audit. Internal."""
