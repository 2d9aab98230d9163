"""Pickles, of this release and of every earlier one.

At each release, run this file as a script to add its pickle to `pickles/`. Never change an old one.
"""

import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pytest

import fixlift

STORED = Path(__file__).parent / "pickles"
SOURCE = "export fn divide(a: dec<2>, b: i8) -> dec<2> = a / b;\nexport fn wide(x: q64.64) = x;"
TYPES = [
    "q15",
    "dec<2>",
    "bool",
    "f32",
    "u12",
    "fixed<checked<i16>, -2, 3>",
    "scaled<u12, (ratio(33, 40960))>",
]


def raised(fail: Callable[[], object]) -> fixlift.Error:
    with pytest.raises(fixlift.Error) as caught:
        fail()
    return caught.value


def one_of_each() -> dict[str, Any]:
    module = fixlift.compile(SOURCE, name="kept.fix", optimise=False, cpu="baseline", threads=1)
    return {
        "module": module,
        "function": module.divide,
        "types": [fixlift.Type(name) for name in TYPES],
        "wide": module.wide(3),
        "compile error": raised(lambda: fixlift.compile("\nfn 1", name="bad.fix")),
        "fault": raised(lambda: module.divide(1, [1, 0])),
        "range error": raised(lambda: module.divide(1, [1, 1, 999])),
    }


def check(kept: dict[str, Any]) -> None:
    assert kept["function"]("7.50", 3) == kept["module"].divide("7.50", 3) == 250
    assert "not vectorised" in kept["function"].loops()[0]
    assert kept["types"] == [fixlift.Type(name) for name in TYPES]
    assert kept["module"].wide(kept["wide"]) == 3 << 64
    error, fault, misfit = kept["compile error"], kept["fault"], kept["range error"]
    assert (type(error), error.file, error.line, error.column) == (fixlift.CompileError, "bad.fix", 2, 4)
    assert (type(fault), fault.kind, fault.index, fault.file) == (
        fixlift.Fault,
        "division_by_zero",
        1,
        "kept.fix",
    )
    assert (type(misfit), misfit.kind, misfit.index) == (fixlift.RangeError, "overflow", 2)
    assert "999 is out of range" in str(misfit)


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_everything_pickles(protocol: int) -> None:
    check(pickle.loads(pickle.dumps(one_of_each(), protocol)))


@pytest.mark.parametrize("release", sorted({fixlift.__version__, *(path.stem for path in STORED.iterdir())}))
def test_the_pickle_of_each_release_opens(release: str) -> None:
    check(pickle.loads((STORED / f"{release}.pickle").read_bytes()))


def test_a_pickle_needs_no_file(tmp_path: Path) -> None:
    path = tmp_path / "gone.fix"
    path.write_text("export fn f(x: q15) -> q15 = -x;", encoding="utf-16")
    pickled = pickle.dumps(fixlift.load(path).f)
    path.unlink()
    assert pickle.loads(pickled)(0.5) == -16384


if __name__ == "__main__":
    with (STORED / f"{fixlift.__version__}.pickle").open("xb") as file:
        pickle.dump(one_of_each(), file)
