"""The package's exceptions. Each pickles with its attributes, so it can come back from a worker."""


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


class CompileWarning(UserWarning):
    """The compiler found something suspicious in the source."""
