"""Compiling, looking up, and the documentation's examples."""

import doctest
import inspect
import runpy
import weakref
from pathlib import Path

import numpy as np
import pytest
from helpers import AUDIO, REPOSITORY, assert_same, noise

import fixlift


def test_a_compile_error_shows_its_place() -> None:
    with pytest.raises(fixlift.CompileError, match=r"x \+ y") as caught:
        fixlift.compile("export fn f(x: q15) =\n    x + y;", name="bad.fix")
    assert (caught.value.file, caught.value.line, caught.value.column) == ("bad.fix", 2, 9)


def test_warnings_are_python_warnings() -> None:
    with pytest.warns(fixlift.CompileWarning, match="division by zero"):
        fixlift.compile("export fn f() = 1 / 0;")


def test_loading_reports_the_system_s_error(tmp_path: Path) -> None:
    with pytest.raises(FileNotFoundError, match=r"No such file or directory: .*none\.fix"):
        fixlift.load(tmp_path / "none.fix")


def test_settings_change_no_result() -> None:
    path, x = REPOSITORY / "examples/audio.fix", noise(99)
    plain = fixlift.load(str(path), optimise=False, cpu="baseline", threads=1)
    assert_same(plain.gain(x, 1.3), AUDIO.gain(x, 1.3))
    assert "not vectorised" in plain.gain.loops()[0]
    assert "vectorised with" in AUDIO.gain.loops(x, 1.3)[0]
    with pytest.raises(ValueError, match="x86-64-v3"):
        fixlift.load(path, cpu="z80")


def test_functions_describe_themselves() -> None:
    assert list(AUDIO) == ["gain", "mix", "smooth", "peak"]
    assert repr(AUDIO["gain"]) == "<fixlift fn gain(x: q1.15, g: q4.12) -> q1.15>"
    assert str(inspect.signature(AUDIO.gain)) == "(x, g, *, out=None)"
    assert "Scales a sample" in str(AUDIO.gain.__doc__)
    with pytest.raises(AttributeError, match="it exports `gain`"):
        AUDIO.gian(0, 0)


def test_any_name_works() -> None:
    module = fixlift.compile("export fn name(self: u8, out: u8, lambda: u8) -> u8 = self | out | lambda;")
    assert module.name(self=1, out=2, lambda_=4) == 7
    assert module.name(1, 2, 4, out=np.zeros(2, np.uint8)).tolist() == [7, 7]
    assert str(inspect.signature(module.name)) == "(self, out, lambda_)"


def test_a_dropped_module_is_freed_without_a_collection() -> None:
    module = fixlift.compile("export fn f() = 1;")
    assert module.f is module["f"]
    alive = weakref.ref(module.f)
    del module
    assert alive() is None


def test_the_documentation_is_true(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(REPOSITORY)
    docstrings = doctest.DocTestRunner()
    for documented in (fixlift, fixlift.Type):
        scope = {"np": np, "Type": fixlift.Type}
        docstrings.run(doctest.DocTestParser().get_doctest(str(documented.__doc__), scope, "doc", None, None))
    for page in ("python.md", "frames.md"):
        manual = (REPOSITORY / "docs" / page).read_text(encoding="utf-8").replace("```", "\n")
        docstrings.run(doctest.DocTestParser().get_doctest(manual, {}, page, None, None))
    assert docstrings.failures == 0
    assert docstrings.tries > 20


def test_the_example_host(capsys: pytest.CaptureFixture[str]) -> None:
    runpy.run_path(str(REPOSITORY / "examples/python/host.py"), run_name="__main__")
    assert capsys.readouterr().out == (REPOSITORY / "examples/python/expected.txt").read_text(
        encoding="utf-8"
    )
