"""The errors that reach users as a message rather than a traceback."""

import errno


class InputError(ValueError):
    """Bad input. The message names the value and the fix; the command line exits with 2."""


class SimulatorError(RuntimeError):
    """SUMO could not start, or stopped in the middle of a run."""


def is_out_of_room(error: BaseException) -> bool:
    """Whether a write failed for a full disk, a quota or a limit on the size of files."""
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
