"""Following the traffic that SUMO inserts by itself, and recording it."""
