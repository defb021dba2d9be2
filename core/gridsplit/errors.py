"""The two ways a request can fail. Their messages are written for the person at the screen."""


class InputError(ValueError):
    """A file or parameter cannot be used; the message names the cause and the way out."""


class SolverError(RuntimeError):
    """A solver cannot take the problem, or failed on it."""
