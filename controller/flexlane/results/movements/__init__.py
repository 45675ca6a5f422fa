"""movements.csv: the volume, delay, level of service and queue of each turn from each arm."""
