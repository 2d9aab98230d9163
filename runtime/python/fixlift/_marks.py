"""Marks that say what the integers of an argument mean."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Marked:
    """An argument from `values` or `stored`."""

    given: Any
    is_stored: bool


def values(given: Any) -> Marked:
    """Says that an argument's integers are values: for a `dec<2>`, 100 is 100.00."""
    return Marked(unmarked(given), is_stored=False)


def stored(given: Any) -> Marked:
    """Says that an argument holds stored integers, of any dtype: for a `dec<2>`, 100 is 1.00."""
    return Marked(unmarked(given), is_stored=True)


def unmarked(given: Any) -> Any:
    return given.given if isinstance(given, Marked) else given
