"""Restarts and runs notebooks (all, unless some are named), stores their outputs, and prints the time each took."""

import base64
import io
import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbdev.clean import nbdev_clean
from PIL import Image

from realcode._kernels.compiling import NOTICE

NOTEBOOKS = Path(__file__).parent.parent / "nbs"


def smaller(png: str) -> str:
    """A stored figure in 256 colours, which takes about a third of the space."""
    file = io.BytesIO()
    Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB").quantize().save(file, "PNG", optimize=True)
    return base64.b64encode(file.getvalue()).decode()


def run(path: Path) -> None:
    notebook, start = nbformat.read(path, 4), time.perf_counter()  # type: ignore[no-untyped-call]
    NotebookClient(notebook, coalesce_streams=True).execute(cwd=str(path.parent))
    notebook.metadata.pop("widgets", None)  # their state is of no use without a kernel
    for cell in notebook.cells:
        if "outputs" in cell:
            cell.outputs = [o for o in cell.outputs if o.get("name") != "stderr" or o.text.strip() != NOTICE]
    for output in (output for cell in notebook.cells for output in cell.get("outputs", [])):
        if "image/png" in output.get("data", {}):
            output.data["image/png"] = smaller(output.data["image/png"])
    nbformat.write(notebook, path)  # type: ignore[no-untyped-call]
    nbdev_clean.__wrapped__(fname=str(path))
    print(f"{path.name}: {time.perf_counter() - start:.0f} s", flush=True)


if __name__ == "__main__":
    for name in sys.argv[1:] or sorted(p for p in NOTEBOOKS.rglob("*.ipynb") if p.parent.name != ".ipynb_checkpoints"):
        run(Path(name))
