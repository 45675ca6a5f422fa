"""The built-in road: it writes SUMO files, and knows the vehicles in them. Internal."""
