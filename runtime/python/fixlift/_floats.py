"""Conversions that do not depend on the caller's floating-point environment.

Native code looks after itself, but NumPy's casts and Python's own floats follow the thread's rounding
mode, and may flush subnormals to zero. Any library in the process can change those.
"""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from fixlift import _native

_P = ParamSpec("_P")
_R = TypeVar("_R")


def with_default_floats(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Makes a function run in the default environment, and give the thread its own back."""

    @wraps(function)
    def guarded(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        return _native.call_with_default_floats(lambda: function(*args, **kwargs))

    return guarded
