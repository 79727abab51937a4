"""The package mirrors the notebooks, imports point one way, and every exercise has its solution."""

import ast
import re
from collections import Counter
from graphlib import TopologicalSorter
from importlib.util import resolve_name

from conftest import NOTEBOOKS, ROOT, source

import realcode

LESSONS = sorted(ROOT.glob("nbs/[0-9]*.ipynb"))
LIBRARY = sorted(ROOT.glob("nbs/library/*/*.ipynb"))
MODULES = sorted(ROOT.glob("realcode/*/*.py"))


def imports_of(path):
    """The full name of everything that a module imports, wherever it does so."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), f"realcode.{path.parent.name}")
            yield from (f"{module}.{alias.name}" for alias in node.names)


def test_only_lessons_and_the_library_export():
    for path in NOTEBOOKS:
        exported = re.findall(r"default_exp (\S+)", source(path, "code"))
        if path in LIBRARY:
            assert exported == [f"_{path.parent.name}.{path.stem}"], path.name
        else:
            assert not exported or (path in LESSONS and exported == [f"textbook.{path.stem[3:]}"]), path.name


def test_a_subject_imports_only_from_those_above_it():
    manual = (ROOT / "docs/contributing.md").read_text(encoding="utf-8")
    subjects = re.findall(r"^\| `(\w+)` \|", manual.split("## Subjects")[1].split("##")[0], re.M)
    assert sorted(subjects) == sorted({path.parent.name.lstrip("_") for path in MODULES})
    for path in MODULES:
        allowed = subjects[: subjects.index(path.parent.name.lstrip("_")) + 1]
        for name in set(imports_of(path)) - {"realcode.__version__"}:  # `import realcode` would reach every subject
            assert not name.startswith("realcode") or re.match(rf"realcode\._?({'|'.join(allowed)})\.", name), path


def test_no_modules_import_each_other():
    names = {f"realcode.{path.parent.name}.{path.stem}": path for path in MODULES}
    graph = {name: {used.rpartition(".")[0] for used in imports_of(path)} for name, path in names.items()}
    assert set(names) <= set(TopologicalSorter(graph).static_order())  # which raises on a cycle


def names_in(path):
    """What a module defines at its top level."""
    for node in ast.parse(path.read_text(encoding="utf-8")).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            names = (each for each in ast.walk(node) if isinstance(each, ast.Name))
            yield from (name.id for name in names if isinstance(name.ctx, ast.Store) and name.id.isupper())


def test_a_private_name_has_one_meaning():
    counts = Counter(name for path in MODULES for name in set(names_in(path)))
    public = {*realcode.__all__, "__dir__", "__getattr__"}  # the widgets and the textbook may echo these
    assert len(counts) > 500 and not [name for name, count in counts.items() if count > 1 and name not in public]


def test_recovery_reaches_the_decoder_through_a_narrow_interface():
    names = [name for path in ROOT.glob("realcode/_recovery/*.py") for name in imports_of(path)]
    reached = {name.split(".")[2] for name in names if name.startswith("realcode._decoder.")}
    assert reached == {"syndromes", "solutions", "request", "table_attempts", "l1_solver", "verdict"}


def test_only_kernels_know_numba_or_threads():
    for path in MODULES:
        packages = {name.split(".")[0] for name in imports_of(path)}
        packages -= {"threading"} if path.stem == "pipes" else set()  # which empties a recorder's pipe
        assert path.parent.name == "_kernels" or not packages & {"numba", "llvmlite", "threading", "concurrent"}, path


def test_what_users_read_has_public_names_only():
    for path in NOTEBOOKS:
        if path not in LIBRARY and path.parent.name != "evidence":
            assert not re.search(r"\._[a-z]|import .*\b_[a-zA-Z]", source(path, "code")), path.name


def test_every_exercise_of_a_lesson_is_solved():
    assert len(LESSONS) == 17
    for path in LESSONS:
        exercises = re.findall(r"^(\d)\. \*\*(.+?)\.\*\*", source(path, "markdown").split("## Exercises")[1], re.M)
        solutions = source(ROOT / f"nbs/appendix/solutions_{path.name.split('_')[0]}.ipynb", "markdown")
        assert len(exercises) in (3, 4) and re.findall(r"^## (\d)\. (.+)", solutions, re.M) == exercises, path.name
