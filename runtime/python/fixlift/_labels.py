"""Pairing the rows of pandas columns by their labels."""

import sys
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from fixlift._columns import library
from fixlift._errors import warn
from fixlift._marks import unmarked
from fixlift._storage import Array


def align(indices: Sequence[Any]) -> tuple[Any, list[Array | None]]:
    """The index that pandas' arithmetic would give, and each column's row for its labels, or -1.

    A column that is already in that order has `None`.
    """
    joined = indices[0]
    orders: list[Array | None] = [None]
    for index in indices[1:]:
        earlier, own = None, None
        if not index.equals(joined):
            joined, earlier, own = joined.join(index, how="outer", return_indexers=True)
        if earlier is not None:
            # An added row takes the -1 at the end.
            orders = [earlier if order is None else np.append(order, -1)[earlier] for order in orders]
        orders.append(own)
    return joined, orders


def warn_if_misaligned(arguments: Sequence[tuple[str, Any]], cure: str) -> None:
    """For named arguments that are about to be paired by position."""
    if "pandas" not in sys.modules:
        return
    named = [(name, unmarked(given)) for name, given in arguments]
    labelled = [(name, x) for name, x in named if library(x) == "pandas" and hasattr(type(x), "index")]
    for (first, these), (second, those) in combinations(labelled, 2):
        # Others of unequal length, such as a signal and its taps, are not paired at all.
        are_paired = these.ndim == those.ndim and (len(these) == len(those) or 1 in (len(these), len(those)))
        if are_paired and not these.index.equals(those.index):
            warn(f"`{first}` and `{second}` have different indices, but were paired by position; {cure}")
            return
