"""The failures that a user can act on. The command line turns each into an exit status."""

from collections.abc import Iterator
from contextlib import contextmanager

MEMORY_ADVICE = "use fewer scenarios, hours or threads, or ask for more"


class InputError(ValueError):
    """Bad input. Each of `faults` is a whole message: file, row, item, value and remedy."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)


class UnwrittenError(InputError):
    """The work is done, but an output could not be written. `result` is what was found."""

    result: object = None


class InfeasibleError(RuntimeError):
    """No schedule meets every constraint. The message names what conflicts, and when."""


class SolverError(RuntimeError):
    """The LP or MILP solver failed on a valid model."""


@contextmanager
def os_errors_named(path: object, action: str = "read") -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be {action}: {error.strerror or error}") from error
