"""Shared helpers, and the closing count."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

ROOT = Path(__file__).parent.parent
SPEECH = ROOT / "realcode/data/arctic_a0007.wav"
NOTEBOOKS = sorted(path for path in ROOT.glob("nbs/**/*.ipynb") if path.parent.name != ".ipynb_checkpoints")


def cells(path):
    return json.loads(path.read_text(encoding="utf-8"))["cells"]


def source(path, kind):
    """The text of a notebook's "code" or "markdown" cells."""
    return "\n".join("".join(cell["source"]) for cell in cells(path) if cell["cell_type"] == kind)


@pytest.fixture
def run():
    """Run a program of this environment, and return its output if it succeeds."""

    def run(program, *arguments, cwd=ROOT, **options):
        command = [Path(sys.executable).with_name(program), *arguments]
        done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=600, **options)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run the command in an empty folder, and return its status and all that it printed."""
    from realcode._cli.command_line import main  # here, so that a broken export stops only the tests that use it

    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        return main(list(map(str, arguments))), "".join(capsys.readouterr())

    return command


@pytest.fixture
def photo(command):
    pixels = np.random.default_rng(0).integers(256, size=(150, 150), dtype="u1")
    Image.fromarray(pixels).save("photo.png")
    return pixels


def pytest_unconfigure(config):
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if reporter and not hasattr(config, "workerinput"):
        passed, failed, errors = (len(reporter.stats.get(kind, [])) for kind in ("passed", "failed", "error"))
        print(f"{passed} passed, {failed + errors} failed")
