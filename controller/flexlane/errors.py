"""The errors that reach users as a message rather than a traceback."""


class InputError(ValueError):
    """Bad input. The message names the value and the fix; the command line exits with 2."""


class SimulatorError(RuntimeError):
    """SUMO could not start, or stopped in the middle of a run."""
