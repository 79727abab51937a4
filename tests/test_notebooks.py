"""Every notebook runs, and is stored in a fit state to read."""

import ast
import json
import os
import re
import subprocess
import sys
from pathlib import Path

from conftest import NOTEBOOKS, ROOT, cells, source


def test_nbdev_test_runs_them_all_and_warns_of_nothing():
    command = [Path(sys.executable).with_name("nbdev_test"), "--timing"]
    strict = os.environ | {"PYTHONWARNINGS": "error::RuntimeWarning"}  # NumPy's, of overflow and NaN
    done = subprocess.run(command, cwd=ROOT, env=strict, capture_output=True, text=True, timeout=3000)
    assert (done.returncode, done.stderr) == (0, ""), done.stdout + done.stderr
    ran = re.findall(r"^(\S+): \d+ secs$", done.stdout, re.M)  # it also succeeds when it has run nothing
    assert sorted(ran) == sorted(path.name for path in NOTEBOOKS)


def test_a_title_has_a_cell_of_its_own():
    """nbdev reads that cell as front matter."""
    for path in NOTEBOOKS:
        assert re.fullmatch(r"# .+", "".join(cells(path)[0]["source"])), path.name


def test_stored_outputs_are_clean():
    for path in NOTEBOOKS:
        outputs = [output for cell in cells(path) for output in cell.get("outputs", [])]
        text = json.dumps([output.get("text") or output.get("data", {}).get("text/plain") for output in outputs])
        figures = [
            cell for cell in cells(path) if cell["metadata"].get("jupyter") and "plt." in "".join(cell["source"])
        ]
        assert all(cell["outputs"] for cell in figures) and path.stat().st_size < 500_000, path.name
        assert not any(o["output_type"] == "error" or o.get("name") == "stderr" for o in outputs), path.name
        assert not re.search(r"Warning|site-packages|/(home|tmp|Users)/", text), path.name


def test_every_assert_that_a_reader_meets_has_a_message():
    """Whoever changes a seed or a parameter should be told which claim has failed."""
    bare = []
    for pattern in "[0-9]*", "appendix/solutions_*", "guide/*", "applications/*":
        paths = sorted(ROOT.glob(f"nbs/{pattern}.ipynb"))
        assert paths, pattern
        for path in paths:
            for node in ast.walk(ast.parse(source(path, "code"), path.name)):
                if isinstance(node, ast.Assert) and not isinstance(node.msg, ast.Constant | ast.JoinedStr):
                    bare.append(f"{path.name}: {ast.unparse(node)}")
    assert not bare, "\n".join(bare)


def test_links_work():
    pages = {path: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}
    for path in NOTEBOOKS:
        pages[path] = source(path, "markdown")
    for path, text in pages.items():
        for target, anchor in re.findall(r"\]\(([\w./-]*)(?:#([^()\s]+))?\)", text):
            page = (path.parent / target).resolve() if target else path
            assert page.exists(), f"{path.name} links to {target}"
            if anchor:
                assert f"# {anchor.replace('-', ' ').lower()}\n" in pages[page].lower().replace("-", " "), (
                    f"{path.name}: #{anchor}"
                )
