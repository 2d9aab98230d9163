"""Compiled sources. A pickle holds the source and the settings, and never machine code."""

import operator
import os
import warnings
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from fixlift import _native
from fixlift._errors import CompileWarning
from fixlift._function import Function


class _Settings(NamedTuple):
    optimise: bool
    cpu: str
    threads: int


class Module:
    """A compiled source. Each `export fn` is an attribute and an item; iterating gives their names.

    There are no other public attributes, so no name is closed to a function.
    """

    def __init__(self, native: _native.Module, settings: _Settings) -> None:
        self.__native = native
        self.__settings = settings
        self.__functions: dict[str, Function] = {}

    def __getitem__(self, name: str) -> Function:
        if name not in self.__functions:
            try:
                kernel = self.__native.kernel(name)
            except ValueError as error:
                raise KeyError(str(error)) from None
            # With a twin of this module, no cycle keeps the machine code until a collection.
            self.__functions[name] = Function(Module(self.__native, self.__settings), name, kernel)
        return self.__functions[name]

    def __getattr__(self, name: str) -> Function:
        if name.startswith(("__", "_Module__")):
            raise AttributeError(name)
        try:
            function = self.__dict__[name] = self[name]
        except KeyError as error:
            raise AttributeError(*error.args, name=name, obj=self) from None
        return function

    def __iter__(self) -> Iterator[str]:
        return iter(self.__native.exports)

    def __dir__(self) -> list[str]:
        return list(self)

    def __repr__(self) -> str:
        return f"<fixlift module {self.__native.name!r}: {', '.join(self)}>"

    def __reduce__(self) -> tuple[Callable[..., "Module"], tuple[Any, ...]]:
        return _restore, (self.__native.name, self.__native.text, *self.__settings)


def compile(
    source: str, *, name: str = "<source>", optimise: bool = True, cpu: str = "native", threads: int = 0
) -> Module:
    """Compiles source text, which errors and faults will call `name`.

    `cpu` is "native", "baseline", "x86-64-v2" or "x86-64-v3". `threads` is the most that share one
    large call; 0 is one for each core. No setting changes a result.
    """
    settings = _settings(optimise, cpu, threads)
    return _announce(_native.Module.compile(name, source, settings), settings)


def load(
    path: str | os.PathLike[str], *, optimise: bool = True, cpu: str = "native", threads: int = 0
) -> Module:
    """Compiles a `.fix` file. The settings are those of `compile`."""
    settings = _settings(optimise, cpu, threads)
    return _announce(_native.Module.load(path, settings), settings)


def _settings(optimise: bool, cpu: str, threads: int) -> _Settings:
    if not 0 <= operator.index(threads) < 2**31:
        raise ValueError(f"`threads` is {threads}; pass a count, or 0 for one thread for each core")
    return _Settings(bool(optimise), str(cpu), int(threads))


def _announce(native: _native.Module, settings: _Settings) -> Module:
    for warning in native.warnings:
        warnings.warn(warning, CompileWarning, stacklevel=3)
    return Module(native, settings)


@lru_cache(maxsize=32)
def _restore(name: str, source: str, optimise: bool, cpu: str, threads: int) -> Module:
    """Unpickles a module. A worker that gets one with every task compiles it once.

    Stored pickles name this function, so it must never move, and new parameters need defaults.
    """
    settings = _Settings(optimise, cpu, threads)
    return Module(_native.Module.compile(name, source, settings), settings)
