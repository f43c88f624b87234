"""Every example in the manual runs, every link leads somewhere, and the site lists every page.

A page's Python blocks and `portable-fhrr` lines run in order, in one folder. A comment on the line
before a block changes that: `<!-- needs: nest matplotlib -->`, `<!-- not run: reason -->`, or
`<!-- file: model.py -->`, which saves the block for the commands and imports that follow. A page
runs as far as the first block that lacks what it needs. The examples of each released manual must
run too.
"""

import re
import shlex
import subprocess
import sys
from importlib import invalidate_caches
from pathlib import Path

import pytest

from portable_fhrr.backend.discovery import backend_names

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(?:<!-- (needs|not run|file): (.*?) -->\n+)?```(\w*)\n((?:.*\n)*?)```")
RUNNABLE = ("python", "sh")
#: The pages to which the README must link. The index leads to the rest.
MAIN_PAGES = (
    *(page.name for page in (ROOT / "docs").glob("*.md")),
    "modelling/writing-a-model.md",
    "backends/choosing.md",
    "backends/conformance.md",
    "extending/architecture.md",
)


def name_of(page):
    return page.relative_to(ROOT).as_posix().removeprefix("docs/")


def examples(page):
    blocks = BLOCK.findall(page.read_text())
    return [block for block in blocks if block[0] != "not run" and block[2] in RUNNABLE]


def released_pages():
    """Those whose examples have changed since. The others run as pages of the manual."""
    current = [examples(page) for page in PAGES]
    for page in sorted((ROOT / "tests" / "samples").glob("manual-*/*.md")):
        if examples(page) not in current:
            slow = any("spinnaker-emulated" in block[1] for block in examples(page))
            marks = [pytest.mark.full] if slow else []
            yield pytest.param(page, marks=marks, id=f"{page.parent.name}/{page.name}")


def run_shell(block, cli):
    for line in block.replace("\\\n", " ").splitlines():
        for command in line.split("&&"):
            words = shlex.split(command, comments=True)
            if words and Path(words[0]).name == "portable-fhrr":
                done = cli(*(words[1 : words.index(">")] if ">" in words else words[1:]))
                assert done.status == 0, f"{command}\n{done.out}{done.err}"
                if ">" in words:
                    Path(words[-1]).write_text(done.out)
            elif words[:1] == ["python"] and words[1].endswith("run.py"):
                subprocess.run([sys.executable, *words[1:]], check=True)


@pytest.fixture
def in_a_new_folder(tmp_path, monkeypatch):
    """As for a reader who starts Python there: its files can be imported."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    yield
    for file in tmp_path.glob("*.py"):
        sys.modules.pop(file.stem, None)


@pytest.mark.usefixtures("in_a_new_folder")
@pytest.mark.parametrize(
    "page", [*(pytest.param(p, id=name_of(p)) for p in PAGES if examples(p)), *released_pages()]
)
def test_the_examples_run(page, cli, require):
    namespace = {"__name__": "example"}
    for directive, argument, language, block in examples(page):
        for name in argument.replace(",", " ").split() if directive == "needs" else ():
            require(name, backend=name in backend_names())
        if directive == "file":
            Path(argument).write_text(block)
            invalidate_caches()
        elif language == "python":
            exec(compile(block, page.name, "exec"), namespace)
        else:
            run_shell(block, cli)


def anchors(page):
    """Those of its headings, and of the entries that the site fills in from docstrings."""
    text = BLOCK.sub("", page.read_text())
    headings = re.findall(r"^#+ (.*)$", text, re.MULTILINE)
    slugs = {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}
    return slugs | set(re.findall(r"^::: (\S+)$", text, re.MULTILINE))


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text()))
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        owner = anchor.rpartition(".")[0]  # a member is part of its class's entry
        assert not anchor or {anchor, owner} & anchors(target), link


def test_the_sites_navigation_lists_every_page_once():
    navigation = (ROOT / "mkdocs.yml").read_text().partition("\nnav:\n")[2]
    assert sorted(re.findall(r"\S+\.md", navigation)) == sorted(map(name_of, PAGES[1:]))


def test_the_readme_links_the_main_pages():
    readme = PAGES[0].read_text()
    assert [name for name in MAIN_PAGES if f"(docs/{name}" not in readme] == []
