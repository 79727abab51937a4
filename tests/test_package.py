"""The exported package is tidy, current and installable."""

import doctest
import inspect
import os
import re
import shutil
import zipfile

import numpy as np
from conftest import ROOT

import realcode as rc


def test_ruff(run):
    run("ruff", "check")
    run("ruff", "format", "--check")


def test_mypy(run):
    run("mypy")


def test_exports_match_the_notebooks(run):
    run("python", "tools/export.py", "--check")


def test_import_is_light(run):
    loaded = run("python", "-c", "import sys, realcode; realcode.thresholds; print(*sys.modules)").split()
    assert not {"numba", "cvxpy", "matplotlib", "ipywidgets", "loky", "nbdev", "fastcore"} & set(loaded)


def test_public_names_are_documented():
    reference, runner = (ROOT / "docs/api.md").read_text(encoding="utf-8"), doctest.DocTestRunner()
    public = {name: getattr(rc, name) for name in rc.__all__}
    for name, thing in public.items():
        assert (f"\n## {name}\n" in reference) or (not inspect.isfunction(thing) and f"`{name}`" in reference), name
        assert inspect.ismodule(thing) or thing.__doc__, name
        for example in doctest.DocTestFinder().find(thing, name, globs={"np": np, **public}):
            runner.run(example)
    assert runner.tries > 15 and runner.failures == 0


def test_textbook_names_are_documented():
    reference = (ROOT / "docs/textbook.md").read_text(encoding="utf-8")
    assert rc.textbook.__all__ == sorted(path.stem for path in ROOT.glob("realcode/textbook/[a-z]*.py"))
    for name in rc.textbook.__all__:
        for member in getattr(rc.textbook, name).__all__:
            assert re.search(rf"`{name}\.{member}\b", reference), (name, member)


def test_the_sdist_builds_a_wheel_that_runs_the_demo(run, tmp_path):
    checkout = shutil.copytree(
        ROOT, tmp_path / "checkout", ignore=shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build")
    )
    run("python", "-c", "from setuptools.build_meta import build_sdist; build_sdist('..')", cwd=checkout)
    shutil.unpack_archive(next(tmp_path.glob("*.tar.gz")), tmp_path / "sdist")
    [source] = (tmp_path / "sdist").iterdir()
    assert not (source / "tests").exists()  # they need the notebooks
    run("python", "-c", "from setuptools.build_meta import build_wheel; build_wheel('../..')", cwd=source)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        files = {path.relative_to(checkout).as_posix() for path in checkout.glob("realcode/**/*") if path.is_file()}
        assert {name for name in wheel.namelist() if name.startswith("realcode/")} == files
        entry_points = next(name for name in wheel.namelist() if name.endswith("entry_points.txt"))
        assert b"realcode = realcode." in wheel.read(entry_points)
        wheel.extractall(tmp_path / "site")
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    assert "0 of 4" in run("python", "-m", "realcode", cwd=tmp_path, env=environment)
