"""Where the book's sources and its built forms are, for the tests of the site and its delivery."""

import subprocess
from pathlib import Path
from subprocess import PIPE, STDOUT

from sphinx_external_toc.parsing import parse_toc_yaml

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "_build"
HTML = BUILD / "html"

#: Every page of the table of contents, such as "book/intro".
PAGES = list(parse_toc_yaml(ROOT / "_toc.yml"))

#: Each paper's chapter, and how many figures and tables the paper has.
PAPERS = {
    "mirtchev": ("book/state_dependent", 10, 0),
    "hoshi": ("book/timeouts", 6, 0),
    "ishizuka": ("book/finite_source", 1, 3),
    "jin": ("book/virtual_channel", 6, 0),
    "sosnowski": ("book/cyclic_vacations", 8, 4),
}
CHAPTERS = [chapter for chapter, _, _ in PAPERS.values()]
LABS = [page for page in PAGES if page.startswith("book/labs/")]


def source(page):
    return (ROOT / f"{page}.md").read_text(encoding="utf-8")


NOTEBOOKS = [page for page in PAGES if "\nkernelspec:" in source(page).partition("\n---")[0]]


def run(*command, **options):
    """Run a program that must succeed, and give all that it printed."""
    done = subprocess.run(command, stdout=PIPE, stderr=STDOUT, text=True, timeout=900, **options)
    assert done.returncode == 0, done.stdout[-5000:]
    return done.stdout
