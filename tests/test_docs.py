"""Every example in the README and the manual runs, and every link leads somewhere.

A page's Python blocks and `portable-fhrr` lines run in order, in one folder. A comment on the line
before a block changes that: `<!-- needs: nest matplotlib -->`, `<!-- not run: reason -->`, or
`<!-- file: model.py -->`, which saves the block for the commands that follow. A page runs as far
as the first block that lacks what it needs. The examples of each released manual must run too.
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
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(?:<!-- (needs|not run|file): (.*?) -->\n+)?```(\w*)\n((?:.*\n)*?)```")
RUNNABLE = ("python", "sh")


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


@pytest.mark.parametrize(
    "page", [*(pytest.param(p, id=p.name) for p in PAGES if examples(p)), *released_pages()]
)
def test_the_examples_run(page, tmp_path, cli, require):
    namespace = {"__name__": "example"}
    with chdir(tmp_path):
        for directive, argument, language, block in examples(page):
            for name in argument.replace(",", " ").split() if directive == "needs" else ():
                require(name, backend=name in backend_names())
            if directive == "file":
                Path(argument).write_text(block)
            elif language == "python":
                exec(compile(block, page.name, "exec"), namespace)
            else:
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
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in readme] == []
    assert [name for name in pf.__all__ if not re.search(rf"(pf\.|`){name}\b", manual)] == []
