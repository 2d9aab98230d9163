"""What the tests share."""

import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import fixlift

REPOSITORY = Path(__file__).parents[3]
AUDIO = fixlift.load(REPOSITORY / "examples/audio.fix")


def function(source: str) -> fixlift.Function:
    """The function `f` of a source."""
    return fixlift.compile(source).f


def run_script(script: str) -> str:
    command = [sys.executable, "-c", script]
    child = subprocess.run(command, cwd=REPOSITORY, capture_output=True, text=True, check=False)
    assert child.returncode == 0, child.stderr
    return child.stdout


def noise(*shape: int) -> NDArray[np.int16]:
    return np.random.default_rng(sum(shape)).integers(-(2**15), 2**15, shape, np.int16)


def gain(x: Any, stored_gain: Any) -> NDArray[np.int16]:
    """What `AUDIO.gain` should give. The products are exact in doubles, and `rint` rounds ties to even."""
    exact = np.asarray(x, float) * np.asarray(stored_gain, float) / 4096
    return np.asarray(np.clip(np.rint(exact), -(2**15), 2**15 - 1), np.int16)


def assert_same(actual: Any, expected: Any) -> None:
    np.testing.assert_array_equal(actual, expected, strict=True)
