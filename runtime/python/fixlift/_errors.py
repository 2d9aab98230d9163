"""The package's exceptions. Each pickles with its attributes, so it can come back from a worker."""

import inspect
import warnings


class Error(Exception):
    """The base of `CompileError` and `Fault`."""


class CompileError(Error):
    """The source is wrong. The message shows every error; the attributes locate the first."""

    def __init__(self, message: str, file: str = "", line: int = 0, column: int = 0) -> None:
        super().__init__(message)
        self.file = file
        self.line = line
        self.column = column


class Fault(Error, ArithmeticError):
    """A call stopped.

    `kind` is a name such as "overflow" or "division_by_zero". In a map, `index` is the first element
    that failed, counted as `ndarray.flat` does. `file`, `line` and `column` locate the operation.
    """

    def __init__(
        self,
        message: str,
        kind: str = "",
        index: int | None = None,
        file: str | None = None,
        line: int | None = None,
        column: int | None = None,
    ) -> None:
        super().__init__(message)
        self.kind = kind
        self.index = index
        self.file = file
        self.line = line
        self.column = column


class RangeError(Fault, ValueError, OverflowError):
    """A value does not fit the type that it is converted to. It has no place in the source."""


class MissingValueError(RangeError, TypeError):
    """An argument lacks a value, at `index`. Only `Function.column` passes missing values on."""


class CompileWarning(UserWarning):
    """The compiler found something suspicious in the source."""


class DataWarning(UserWarning):
    """An argument may not mean what it was taken to."""


def missing_value(index: int, cure: str) -> MissingValueError:
    return MissingValueError(f"at index {index}: the value is missing; {cure}", "missing", index)


def warn(message: str) -> None:
    """Issues a `DataWarning` at the line that called the package."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, DataWarning, stacklevel=level)
