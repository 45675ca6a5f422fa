"""The files of a sweep folder, which `sweeps` writes and `reports` reads."""

FORMAT = 1

RUNS = "runs.csv"
SUMMARY = "summary.csv"
MOVEMENTS = "movements.csv"
MOVEMENTS_SUMMARY = "movements-summary.csv"
STUDY = "study.json"
MANIFEST = "sweep.json"
STORE = "runs.sqlite"
