"""An exported function as a Python callable."""

import inspect
import keyword
import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from fixlift import _call, _frames, _labels, _map, _native
from fixlift._floats import with_default_floats
from fixlift._port import Port, check_outs, split_parts
from fixlift._storage import Array
from fixlift._type import Type

if TYPE_CHECKING:
    from fixlift._module import Module


class Function:
    """An exported function. A scalar one broadcasts like a ufunc, and `out=` receives its result.

    Results are stored integers: `to_float`, `to_decimal` and `to_fraction` give their values.
    """

    def __init__(self, module: "Module", name: str, kernel: _native.Kernel) -> None:
        self.__name__ = name
        self.__doc__ = f"{kernel.declaration}\n\n{kernel.doc}".strip()
        self._module = module
        self._kernel = kernel
        self._declared = {name: [Port(*port) for port in ports] for name, ports in kernel.params}
        self._params = [port for ports in self._declared.values() for port in ports]
        self._results = [Port(*port) for port in kernel.results]
        self._is_map = bool(self._results) and not any(port.axes for port in self._params + self._results)

    def __call__(self, /, *args: Any, **kwargs: Any) -> Any:
        result = self._kernel.direct(args, kwargs)
        return self._call_in_general(args, kwargs) if result is NotImplemented else result

    @with_default_floats
    def column(self, /, *args: Any, **kwargs: Any) -> Any:
        """Takes pandas, polars or Arrow columns as values, and returns such a column of values.

        Series are aligned by their index, and a row is null wherever an argument's is.
        """
        arguments = self._bind(args, kwargs, takes_out=False)
        return _one_or_tuple(_frames.run(self._kernel, self._params, self._results, arguments, self._is_map))

    @property
    def parameter_types(self) -> dict[str, Any]:
        """Each parameter's `Type`, or that of its elements; a tuple of them if it has several parts."""
        return {name: _one_or_tuple([port.type for port in ports]) for name, ports in self._declared.items()}

    @property
    def result_type(self) -> Any:
        """The result's `Type`, or that of its elements; a tuple of them if it has several parts."""
        return _one_or_tuple([port.type for port in self._results])

    def to_float(self, result: Any) -> Any:
        """A result of this function as `float64` values."""
        return self._convert(Type.to_float, result)

    def to_decimal(self, result: Any) -> Any:
        """A result of this function as `Decimal` values."""
        return self._convert(Type.to_decimal, result)

    def to_fraction(self, result: Any) -> Any:
        """A result of this function as exact `Fraction` values."""
        return self._convert(Type.to_fraction, result)

    def loops(self, /, *args: Any, **kwargs: Any) -> list[str]:
        """For each loop, at what width it is vectorised, or why not.

        A map's loop depends on which arguments are single values. Without arguments, none is.
        """
        if not self._is_map:
            return self._kernel.loops(None)
        if not args and not kwargs:
            return self._kernel.loops([False] * len(self._params))
        inputs = self._accept(args, kwargs)
        return self._kernel.loops([_map.is_single(x) for x in inputs] if self._maps(inputs) else None)

    @property
    def __signature__(self) -> inspect.Signature:
        names = [f"{name}_" if keyword.iskeyword(name) else name for name in self._declared]
        params = [inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD) for name in names]
        if "out" not in names:
            params.append(inspect.Parameter("out", inspect.Parameter.KEYWORD_ONLY, default=None))
        return inspect.Signature(params)

    def __repr__(self) -> str:
        return f"<fixlift {self._kernel.declaration}>"

    def __reduce__(self) -> tuple[Callable[..., Any], tuple["Module", str]]:
        return operator.getitem, (self._module, self.__name__)

    def _call_in_general(self, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
        inputs = self._accept(args, kwargs)
        out = kwargs.pop("out", None)
        run = _map.run if self._maps(inputs) or (self._is_map and out is not None) else _call.run
        arrays = run(self._kernel, self._params, self._results, inputs, check_outs(out, self._results))
        # As with a ufunc, the caller's own objects come back, and a new 0-d array becomes a scalar.
        outs = out if isinstance(out, tuple) else (out,) * len(arrays)
        results = [
            given if given is not None else array if array.ndim else array[()]
            for given, array in zip(outs, arrays, strict=True)
        ]
        return _one_or_tuple(results)

    def _maps(self, inputs: list[Array]) -> bool:
        return self._is_map and any(x.ndim for x in inputs)

    @with_default_floats
    def _accept(self, args: tuple[Any, ...], kwargs: dict[str, Any]) -> list[Array]:
        """An array for each port."""
        arguments = list(zip(self._params, self._bind(args, kwargs, takes_out=True), strict=True))
        cure = "`.column(...)` aligns them" if self._is_map else "`reindex` one of them"
        _labels.warn_if_misaligned([(port.name, given) for port, given in arguments], cure)
        return [port.accept(given) for port, given in arguments]

    def _bind(self, args: tuple[Any, ...], kwargs: dict[str, Any], takes_out: bool) -> list[Any]:
        """What is given for each port. The keywords that name parameters are removed."""
        bound = dict(zip(self._declared, args, strict=False))
        # polars looks for CPython's own words, to learn which keywords a function takes.
        for spelling in list(kwargs):
            is_escaped = spelling not in self._declared and keyword.iskeyword(spelling.removesuffix("_"))
            name = spelling.removesuffix("_") if is_escaped else spelling
            if name in self._declared and name not in bound:
                bound[name] = kwargs.pop(spelling)
            elif spelling != "out" or not takes_out:
                mistake = "multiple values for" if name in bound else "an unexpected keyword"
                raise TypeError(f"{self.__name__}() got {mistake} argument '{spelling}'")
        if len(args) > len(self._declared):
            raise TypeError(f"`{self._kernel.declaration}` got {len(args)} arguments")
        if absent := [name for name in self._declared if name not in bound]:
            raise TypeError(f"`{self._kernel.declaration}` is missing the argument `{absent[0]}`")
        parts = (split_parts(name, bound[name], len(ports)) for name, ports in self._declared.items())
        return [part for group in parts for part in group]

    def _convert(self, convert: Callable[[Type, Any], Any], result: Any) -> Any:
        parts = [result] if len(self._results) == 1 else result
        return _one_or_tuple(
            [convert(port.type, part) for port, part in zip(self._results, parts, strict=True)]
        )


def _one_or_tuple(parts: list[Any]) -> Any:
    return parts[0] if len(parts) == 1 else tuple(parts) or None
