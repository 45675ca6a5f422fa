"""Many runs at once: sweeps and the capacity search. Internal; see docs/sweeps.md."""

# These are here so that the command line can show them without importing anything heavy.
TIMEOUT = 1800.0  # s of wall clock for one run
CAPACITY_SEEDS = 3
CAPACITY_DURATION = 900.0  # s of arrivals
CAPACITY_FIRST_VOLUME = 3000  # veh/h
