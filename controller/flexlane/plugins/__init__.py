"""A user's own classes: loading them, and putting their faults into words. Internal."""
