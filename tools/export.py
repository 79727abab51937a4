"""Writes the modules and the README from the notebooks. With --check, only lists the files that are out of date."""

import base64
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat

ROOT = Path(__file__).parent.parent
PICTURE = "docs/demo.png"


def readme() -> dict[str, bytes]:
    """index.ipynb as Markdown, and its picture. Cells marked `#| hide` leave only their outputs."""
    parts, files = ["<!-- Made from nbs/index.ipynb by `make export`; edit it there. -->"], {}
    for cell in nbformat.read(ROOT / "nbs/index.ipynb", 4).cells:  # type: ignore[no-untyped-call]
        if cell.cell_type == "markdown":
            parts.append(
                re.sub(
                    r"\]\((?!#)(.+?)\)", lambda m: f"]({Path(os.path.normpath('nbs/' + m[1])).as_posix()})", cell.source
                )
            )
            continue
        if not re.match(r"#\s?\| hide", cell.source):
            parts.append(f"```python\n{cell.source}\n```")
        for output in cell.outputs:
            data = output.get("data", {})
            if "image/png" in data:
                files[PICTURE] = base64.b64decode(data["image/png"])
                parts.append(f"![A picture, the same through the channel, and the same decoded]({PICTURE})")
            else:
                parts.append(
                    data.get("text/markdown") or f"```\n{(output.get('text') or data['text/plain']).rstrip()}\n```"
                )
    return {**files, "README.md": ("\n\n".join(parts) + "\n").encode()}


def modules() -> dict[str, bytes]:
    """What nbdev makes of the notebooks, worked out in a scratch copy of the project."""
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(ROOT / "settings.ini", folder)
        shutil.copytree(ROOT / "nbs", Path(folder, "nbs"))
        shutil.copytree(ROOT / "realcode", Path(folder, "realcode"), ignore=shutil.ignore_patterns("__pycache__"))
        subprocess.run([Path(sys.executable).with_name("nbdev_export")], cwd=folder, check=True)
        return {f"realcode/{path.name}": path.read_bytes() for path in Path(folder, "realcode").glob("*.py")}


def main() -> int:
    fresh = modules() | readme()
    stale = [name for name, data in fresh.items() if not (ROOT / name).exists() or (ROOT / name).read_bytes() != data]
    stale += [name for path in ROOT.glob("realcode/*.py") if (name := f"realcode/{path.name}") not in fresh]
    if "--check" in sys.argv:
        print(*(f"{name} does not match the notebooks; run `make export`\n" for name in stale), sep="", end="")
        return bool(stale)
    for name in stale:
        if name not in fresh:
            (ROOT / name).unlink()
            continue
        (ROOT / name).write_bytes(fresh[name])
        if b"@compiled" in fresh[name]:  # numba misses changes in what a function calls
            for cached in ROOT.glob("realcode/__pycache__/*.nb[ic]"):
                cached.unlink()
    return 0


if __name__ == "__main__":
    sys.exit(main())
