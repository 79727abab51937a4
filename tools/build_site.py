"""Builds the web site in `_docs` with nbdev and Quarto, from the outputs that the notebooks have stored.

nbdev is given a scratch copy of the pages, laid out as in the project so that their links hold.
"""

import configparser
import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat

ROOT = Path(__file__).resolve().parent.parent
NOTEBOOKS = sorted(path for path in ROOT.glob("nbs/**/[!.]*.ipynb") if ".ipynb_checkpoints" not in path.parts)
NOTEBOOKS.remove(ROOT / "nbs/index.ipynb")  # the README, which is made from it, is the front page
TEXTS = [ROOT / "README.md", ROOT / "realcode/data/CREDITS.md", *ROOT.glob("docs/*.md")]
FOLDERS = {folder for path in NOTEBOOKS for folder in path.parents if ROOT / "nbs" in folder.parents}
PICTURES = ".png", ".jpg"
NO_WIDGET = "::: {.callout-note}\nThe live control needs Python. Run `make lab`, and open this notebook.\n:::"


def with_site_links(text: str, page: Path) -> str:
    """Markdown whose links lead to the site's pages and headings. A link to any other file becomes plain text."""

    def link(match: re.Match[str]) -> str:
        words, address, heading = match.groups("")
        target = (page.parent / address).resolve() if address else page
        if target == ROOT / "nbs/index.ipynb":
            return f"[{words}](/index.md)"
        if target in FOLDERS:
            return f"[{words}]({address}/index.qmd)"
        if target.suffix in PICTURES:
            return f'[]({address}){{fig-alt="{words}"}}'
        if not target.exists():  # a web address, or code that looks like a link
            return match[0]
        anchor = re.sub(r"[^\w#-]", "", heading).lower()  # Jupyter's anchors keep case and punctuation
        return f"[{words}]({address}{anchor})" if target in NOTEBOOKS + TEXTS else words

    return re.sub(r"\[([^\[\]]+)\]\(([^()#\s]*)(#[^()\s]+)?\)", link, text)


def description(prose: str) -> str:
    """A figure's alternative text: the paragraph that says what to see in it, as plain words."""
    paragraph = next((each for each in prose.split("\n\n") if not each.startswith("#")), prose)
    words = re.sub(r"[$`*\\#{}]", "", re.sub(r"\[([^\[\]]+)\]\(\S+\)", r"\1", paragraph))
    return "A figure. " + " ".join(words.split())


def notebook_page(path: Path) -> str:
    """A notebook with its exported code shown, its collapsed cells folded, and a note in place of each widget."""
    notebook = nbformat.read(path, 4)  # type: ignore[no-untyped-call]
    if path.name[:2].isdigit():  # the text refers to lessons by number
        notebook.cells[0].source = notebook.cells[0].source.replace("# ", f"# {path.name.split('_')[0]} ", 1)
    for k, cell in enumerate(notebook.cells):
        if cell.cell_type == "markdown":
            cell.source = with_site_links(cell.source, path)
            cell.source = re.sub(r"\\tag\{(\w+)\}", r"\\qquad (\1)", cell.source)  # MathML has no equation numbers
            continue
        cell.source = re.sub(r"^#\s?\| (exporti?|default_exp .*)$\n?", "", cell.source, flags=re.M)
        if cell.metadata.pop("jupyter", {}).get("source_hidden"):
            cell.source = f"#| code-fold: true\n{cell.source}"
        if any(kind.startswith("image/") for output in cell.outputs for kind in output.get("data", {})):
            nearest = notebook.cells[k:] + notebook.cells[k::-1]
            prose = next(each.source for each in nearest if each.cell_type == "markdown")
            cell.source = f"#| fig-alt: {json.dumps(description(prose), ensure_ascii=False)}\n{cell.source}"
        for output in cell.outputs:
            if "application/vnd.jupyter.widget-view+json" in output.get("data", {}):
                output.data = {"text/markdown": NO_WIDGET}
    notebook.metadata.pop("widgets", None)
    return str(nbformat.writes(notebook))  # type: ignore[no-untyped-call]


def pages() -> dict[Path, str]:
    """The source of every page, by its place in the project."""
    found = {path: notebook_page(path) for path in NOTEBOOKS}
    found |= {path: with_site_links(path.read_text(encoding="utf-8"), path) for path in TEXTS}
    found[ROOT / "index.md"] = found.pop(ROOT / "README.md")
    for folder in FOLDERS:
        listing = "{type: table, fields: [title], sort: filename, filter-ui: false, sort-ui: false, page-size: 100}"
        found[folder / "index.qmd"] = (
            f"---\ntitle: {folder.name.replace('library', 'source code').capitalize()}\nlisting: {listing}\n---\n"
        )
    return found


def quarto_settings() -> str:
    """The settings with each pattern of files spelled out, since Quarto would nest its matches in their folders."""

    def files(match: re.Match[str]) -> str:
        return str(sorted(path.relative_to(ROOT).as_posix() for path in ROOT.glob(match[0])))

    return re.sub(r"\S*\*\.\w+", files, (ROOT / "docs/site/_quarto.yml").read_text(encoding="utf-8"))


def rank_the_names_first(index: Path) -> None:
    """A search should find a name in the manual first. So each is listed as a page would be, and the source is not."""
    headings = re.findall(r"^## (.+)", (ROOT / "docs/api.md").read_text(encoding="utf-8"), re.M)
    names, entries = {f"docs/api.html#{name.lower().replace(' ', '-')}": name for name in headings}, []
    for entry in json.loads(index.read_text(encoding="utf-8")):
        if name := names.get(entry["href"]):
            entries.append(entry | {"title": name, "section": name})
        elif not entry["href"].startswith(("docs/api.html", "nbs/library/")):
            entries.append(entry)
    index.write_text(json.dumps(entries), encoding="utf-8")


def main() -> None:
    if not shutil.which("quarto"):
        sys.exit("The site needs Quarto on the PATH; see docs/contributing.md.")
    with tempfile.TemporaryDirectory() as scratch:
        settings, site = configparser.ConfigParser(), Path(scratch, "pages")
        settings.read(ROOT / "settings.ini", encoding="utf-8")
        settings["DEFAULT"]["nbs_path"] = site.name
        with Path(scratch, "settings.ini").open("w", encoding="utf-8") as file:
            settings.write(file)
        for path, text in pages().items():
            copy = site / path.relative_to(ROOT)
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_text(text, encoding="utf-8")
        (site / "_quarto.yml").write_text(quarto_settings(), encoding="utf-8")
        shutil.copytree(ROOT / "docs/site", site, ignore=shutil.ignore_patterns("_quarto.yml"), dirs_exist_ok=True)
        for picture in (path for suffix in PICTURES for path in ROOT.glob(f"docs/*{suffix}")):
            shutil.copy(picture, site / "docs")
        subprocess.run([Path(sys.executable).with_name("nbdev_docs")], cwd=scratch, check=True)
        for page in Path(scratch, "_docs").rglob("*.html"):  # Chromium sets a combining tilde beside its letter
            page.write_text(page.read_text(encoding="utf-8").replace("\u0303</mo>", "~</mo>"), encoding="utf-8")
        rank_the_names_first(Path(scratch, "_docs/search.json"))
        shutil.rmtree(ROOT / "_docs", ignore_errors=True)
        shutil.move(Path(scratch, "_docs"), ROOT / "_docs")


if __name__ == "__main__":
    main()
