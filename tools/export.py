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
PICTURES = {  # those of index.ipynb, by their types: where each goes, and what it shows
    "image/png": ("docs/demo.png", "A picture, the same through the channel, and the same decoded"),
    "image/jpeg": ("docs/photo.jpg", "A detail of a photograph, sent in five ways over a good line and a poor one"),
}
HAND_WRITTEN = ("__init__.py", "__main__.py", "widgets.py", "textbook/__init__.py")


def readme() -> dict[str, bytes]:
    """index.ipynb as Markdown, and its pictures. Cells marked `#| hide` leave only their outputs."""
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
            if kind := next((kind for kind in PICTURES if kind in data), None):
                path, description = PICTURES[kind]
                files[path] = base64.b64decode(data[kind])
                parts.append(f"![{description}]({path})")
            else:
                parts.append(
                    data.get("text/markdown") or f"```\n{(output.get('text') or data['text/plain']).rstrip()}\n```"
                )
    return {**files, "README.md": ("\n\n".join(parts) + "\n").encode()}


def python_files(root: Path) -> dict[str, bytes]:
    """The modules of the package under `root`, by their paths from there."""
    return {path.relative_to(root).as_posix(): path.read_bytes() for path in root.glob("realcode/**/*.py")}


def modules() -> dict[str, bytes]:
    """What nbdev makes of the notebooks, worked out in a scratch copy of the project."""
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(ROOT / "settings.ini", folder)
        shutil.copytree(ROOT / "nbs", Path(folder, "nbs"))
        Path(folder, "realcode/textbook").mkdir(parents=True)
        for name in HAND_WRITTEN:
            shutil.copy(ROOT / "realcode" / name, Path(folder, "realcode", name))
        subprocess.run([Path(sys.executable).with_name("nbdev_export")], cwd=folder, check=True)
        Path(folder, "realcode/_modidx.py").unlink()  # nbdev's index of names, which the site does not use
        return python_files(Path(folder))


def main() -> int:
    fresh = modules() | readme()
    stale = [name for name, data in fresh.items() if not (ROOT / name).exists() or (ROOT / name).read_bytes() != data]
    stale += sorted(python_files(ROOT).keys() - fresh.keys())
    if "--check" in sys.argv:
        print(*(f"{name} does not match the notebooks; run `make export`\n" for name in stale), sep="", end="")
        return bool(stale)
    for name in stale:
        if name not in fresh:
            (ROOT / name).unlink()
            continue
        (ROOT / name).parent.mkdir(exist_ok=True)
        (ROOT / name).write_bytes(fresh[name])
    return 0


if __name__ == "__main__":
    sys.exit(main())
