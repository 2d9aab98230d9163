"""Pairing the rows of pandas columns by their labels."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from fixlift._columns import is_series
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
    labelled = [(name, column.index) for name, given in arguments if is_series(column := unmarked(given))]
    for (first, these), (second, those) in combinations(labelled, 2):
        if len(these) == len(those) and not these.equals(those):
            warn(f"`{first}` and `{second}` have different indices, but were paired by position; {cure}")
            return
