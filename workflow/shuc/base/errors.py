"""The failures that a user can act on. The command line turns each into an exit status."""


class InputError(ValueError):
    """Bad input. Each of `faults` is a whole message: file, row, item, value and remedy."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)


class InfeasibleError(RuntimeError):
    """No schedule meets every constraint. The message names what conflicts, and when."""


class SolverError(RuntimeError):
    """The LP or MILP solver failed on a valid model."""
