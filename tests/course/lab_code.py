"""The code of a lab's page, run without a kernel."""

import re
from functools import cache

import jupytext

from built_book import source


@cache
def cells(lab, *tags):
    code = [c for c in jupytext.reads(source(lab), "md:myst").cells if c.cell_type == "code"]
    return [code[0].source] + [
        c.source for c in code if set(tags) & set(c.metadata.get("tags", []))
    ]


def functions(code):
    """Run a lab's set-up and these cells, without the checks that end them."""
    names = {}
    for cell in code:
        exec(re.sub(r"(?m)^check\(.*", "", cell), names)
    return names


@cache
def solved(lab):
    return functions(cells(lab, "answer"))
