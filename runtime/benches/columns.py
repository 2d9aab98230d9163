"""Times a sales tax on a million decimal128 prices: fixlift against polars, DuckDB and pyarrow.

Each rounds the exact product to cents, ties away from zero, and all results are checked equal. Each
starts from its own form of the data and ends in a whole column. A time is the least of many runs,
taken in turns. It measures the installed package: `pip install ./runtime/python duckdb polars pyarrow`.
The number of threads for all is the argument, and otherwise one for each core.
"""

import os
import sys
import time
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from typing import Any

THREADS = int(sys.argv[1]) if len(sys.argv) > 1 else os.cpu_count() or 1
# polars reads this when it is imported.
os.environ["POLARS_MAX_THREADS"] = str(THREADS)

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc

import fixlift

ROWS = 1_000_000
SECONDS_PER_CASE = 6.0
SOURCE = "export fn tax(price: dec<2>, rate: dec<4>) -> dec<2> = dec<2>(price * rate, ties_away);"
RATE = Decimal("0.0825")


def decimals(units: Any, digits: int, scale: int, missing: Any = None) -> Any:
    return pa.array(
        [Decimal(n).scaleb(-scale) for n in units.tolist()], pa.decimal128(digits, scale), missing
    )


def rivals(prices: Any, rates: Any) -> dict[str, Callable[[], Any]]:
    """`rates` is a column, or one rate for all rows."""
    is_column = isinstance(rates, pa.Array)
    table = pa.table({"price": prices, "rate": rates} if is_column else {"price": prices})

    # A product has the greater scale of its factors, so the rate is widened beforehand to keep it exact.
    frame, exact = pl.DataFrame(table), pl.Decimal(38, 6)
    frame = frame.with_columns(pl.col("rate").cast(exact)) if is_column else frame
    product = pl.col("price") * (pl.col("rate") if is_column else pl.lit(rates, exact))
    rounded = product.round(2, mode="half_away_from_zero")

    database = duckdb.connect(config={"threads": THREADS})
    database.from_arrow(table).create("sales")
    query = f"select round(price * {'rate' if is_column else rates}, 2) from sales"

    factor = rates if is_column else pa.scalar(rates)
    return {
        "polars": lambda: frame.select(rounded).to_series(),
        "DuckDB": lambda: database.sql(query).to_arrow_table().column(0),
        "pyarrow": lambda: pc.round(pc.multiply(prices, factor), 2, round_mode="half_towards_infinity"),
    }


def least_times(contenders: dict[str, Callable[[], Any]]) -> dict[str, float]:
    least, end = dict.fromkeys(contenders, float("inf")), time.perf_counter() + SECONDS_PER_CASE
    while time.perf_counter() < end:
        for name, run in contenders.items():
            for _ in range(3):
                start = time.perf_counter()
                run()
                least[name] = min(least[name], time.perf_counter() - start)
    return least


def main() -> None:
    random = np.random.default_rng(1)
    cents, basis_points = random.integers(-(10**5), 10**7, ROWS), random.integers(0, 2500, ROWS)
    prices = decimals(cents, 12, 2)
    cases = {
        "one rate": (prices, RATE, RATE),
        "a rate for each row": (prices, decimals(basis_points, 5, 4), basis_points),
        "one rate, a tenth null": (decimals(cents, 12, 2, random.random(ROWS) < 0.1), RATE, RATE),
    }
    tax = fixlift.compile(SOURCE, threads=THREADS).tax
    print(f"| {THREADS} thread(s) | `column` | over the `int64` call | polars | DuckDB | pyarrow |")
    print("|---|---|---|---|---|---|")
    for name, (column, rates, stored_rates) in cases.items():
        others = rivals(column, rates)
        expected = pa.chunked_array([tax.column(column, rates)])
        for rival, run in others.items():
            assert pa.table({"tax": run()})["tax"].cast(expected.type).equals(expected), rival
        ours = {"column": partial(tax.column, column, rates), "int64": partial(tax, cents, stored_rates)}
        times = least_times(ours | others)
        ratios = [times["column"] / times["int64"], *(times[rival] / times["column"] for rival in others)]
        print(f"| {name} | {times['column'] * 1e3:.1f} ms | {' | '.join(f'{r:.1f}x' for r in ratios)} |")


if __name__ == "__main__":
    main()
