"""The exceptions that distsolve raises on purpose. Each message is one line for the user."""


class DistsolveError(Exception):
    """The base of them all."""


class InputError(DistsolveError, ValueError):
    """A file, model, evidence or option is not valid."""


class LimitError(DistsolveError):
    """The job cannot fit its limits."""


class SolverError(DistsolveError):
    """The solver itself is at fault, or lost its workers."""
