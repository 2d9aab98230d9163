"""Compile fixed-point kernels and run them on NumPy arrays.

>>> import fixlift, numpy as np
>>> m = fixlift.compile("export fn gain(x: q15, g: q4.12) -> q15 = q15(x * g, ties_even);")
>>> y = m.gain(np.array([8192, -32768], np.int16), 0.5)
>>> y.tolist(), m.gain.to_float(y).tolist()
([4096, -16384], [0.125, -0.5])

Integer arrays, and all results, are stored integers. Float arrays and Python numbers are values.
`values` and `stored` say otherwise, and `Function.column` works on the values of data frames.
"""

from fixlift._errors import (
    CompileError,
    CompileWarning,
    DataWarning,
    Error,
    Fault,
    MissingValueError,
    RangeError,
)
from fixlift._function import Function
from fixlift._marks import stored, values
from fixlift._module import Module, compile, load
from fixlift._native import version as __version__
from fixlift._storage import StoredInt
from fixlift._type import Type

__all__ = [
    "CompileError",
    "CompileWarning",
    "DataWarning",
    "Error",
    "Fault",
    "Function",
    "MissingValueError",
    "Module",
    "RangeError",
    "StoredInt",
    "Type",
    "__version__",
    "compile",
    "load",
    "stored",
    "values",
]

# Tracebacks and pickles then use the public names.
for _name in __all__:
    if isinstance(_public := globals()[_name], type):
        _public.__module__ = __name__
