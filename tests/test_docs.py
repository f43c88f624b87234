"""Every example in the README and the manual runs, and every link leads somewhere.

A page's Python blocks and `portable-fhrr` lines run in order, in one folder. A comment on the line
before a block changes that: `<!-- needs: nest matplotlib -->`, `<!-- not run: reason -->`, or
`<!-- file: model.py -->`, which saves the block for the commands that follow.
"""

import re
import shlex
import subprocess
import sys
from contextlib import chdir
from pathlib import Path

import pytest

import portable_fhrr as pf
from portable_fhrr.backend.discovery import backend_names

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:<!-- (needs|not run|file): (.*?) -->\n+)?```(\w*)\n((?:.*\n)*?)```")
RUNNABLE = ("python", "sh")


def with_its_needs(page):
    marks = [
        (pytest.mark.backend if name in backend_names() else pytest.mark.needs)(name)
        for directive, argument, _, _ in BLOCK.findall(page.read_text())
        for name in (argument.replace(",", " ").split() if directive == "needs" else ())
    ]
    return pytest.param(page, marks=marks, id=page.name)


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


@pytest.mark.parametrize(
    "page",
    [
        with_its_needs(p)
        for p in PAGES
        if any(b[2] in RUNNABLE for b in BLOCK.findall(p.read_text()))
    ],
)
def test_the_examples_run(page, tmp_path, cli):
    namespace = {"__name__": "example"}
    with chdir(tmp_path):
        for directive, argument, language, block in BLOCK.findall(page.read_text()):
            if directive == "file":
                Path(argument).write_text(block)
            elif directive != "not run" and language == "python":
                exec(compile(block, page.name, "exec"), namespace)
            elif directive != "not run" and language == "sh":
                run_shell(block, cli)


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", BLOCK.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text()))
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page_and_the_manual_every_public_name():
    readme, manual = PAGES[0].read_text(), "".join(page.read_text() for page in PAGES[1:])
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
    assert [name for name in pf.__all__ if not re.search(rf"(pf\.|`){name}\b", manual)] == []
