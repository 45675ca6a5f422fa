"""Signal-free intersection control with flexible lane direction, in SUMO."""
