"""The errors that the library raises. `str(error)` is the whole message for the user."""

from __future__ import annotations


class TlrrtError(Exception):
    """The base of every error here. `exit_status` is what the command line returns for it."""

    exit_status = 1


class InputError(TlrrtError):
    """A mission, map, formula, plan or option is malformed, or past a limit.

    `file`, `line` and `column` say where, if that is known. Both numbers count from 1.
    """

    exit_status = 2

    def __init__(
        self,
        message: str,
        file: str | None = None,
        line: int | None = None,
        column: int | None = None,
    ) -> None:
        super().__init__(message)
        self.file, self.line, self.column = file, line, column
        self.marked: tuple[int, int] | None = None  # the characters of that file that are at fault
        self.words = message  # without the place, and the quoted line


class InstallationError(TlrrtError):
    """Something that the planner needs is missing or broken. One line says how to install it."""

    @classmethod
    def of(cls, name: str, job: str, error: Exception, remedy: str) -> InstallationError:
        """For the `error` that importing the package `name` has raised."""
        if isinstance(error, ModuleNotFoundError) and error.name == name.lower():
            return cls(f"{name}, which {job}, is not installed. {remedy}")
        cause = " ".join(str(error).split())[:300] or type(error).__name__
        return cls(f"{name}, which {job}, does not load ({cause}). {remedy}")


class ImpossibleError(TlrrtError):
    """No motion can satisfy the task. `blame` holds the parts of the task that cause it, and
    `regions` those whose place or size the proof rests on.
    """

    exit_status = 3

    def __init__(
        self,
        message: str,
        blame: tuple[str, ...] = (),
        reasons: str = "",
        regions: tuple[str, ...] = (),
    ) -> None:
        super().__init__(message)
        self.blame, self.reasons, self.regions = blame, reasons, regions


class NoPlanError(TlrrtError):
    """The search ended without a plan, although one may exist."""


class CancelledError(NoPlanError):
    """The search was cancelled before its first plan."""
