"""Restarts and runs notebooks (all, unless some are named), stores their outputs, and prints the time each took."""

import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbdev.clean import nbdev_clean

NOTEBOOKS = Path(__file__).parent.parent / "nbs"


def run(path: Path) -> None:
    notebook, start = nbformat.read(path, 4), time.perf_counter()  # type: ignore[no-untyped-call]
    NotebookClient(notebook, store_widget_state=False, coalesce_streams=True).execute(cwd=str(NOTEBOOKS))
    nbformat.write(notebook, path)  # type: ignore[no-untyped-call]
    nbdev_clean.__wrapped__(fname=str(path))
    print(f"{path.name}: {time.perf_counter() - start:.0f} s", flush=True)


if __name__ == "__main__":
    for name in sys.argv[1:] or sorted(NOTEBOOKS.glob("*.ipynb")):
        run(Path(name))
