"""How a scorecard's parts are shown: as Markdown that reads well in the book and in any Jupyter."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

from queuebook.papers import verdicts
from queuebook.papers.noise import last_place
from queuebook.plotting.markup import marked, shaded
from queuebook.tables import Table

if TYPE_CHECKING:
    from queuebook.papers.scorecards import Cell, Claim, Erratum, Scorecard

#: Each verdict's sign and shade. The sign says it all to a reader who cannot see the colour.
LOOKS = {
    verdicts.MATCHES: ("✓", "good"),
    verdicts.LAST_DIGIT: ("≈", "good"),
    verdicts.WITHIN_ERROR: ("∼", "good"),
    verdicts.POSSIBLY_ERROR: ("?", "doubtful"),
    verdicts.DIFFERS: ("✗", "bad"),
    verdicts.HOLDS: ("✓", "good"),
    verdicts.IN_PART: ("≈", "doubtful"),
    verdicts.FAILS: ("✗", "bad"),
    verdicts.NOT_TESTED: ("?", "neutral"),
}
#: What a box calls itself, what the paper has, and what we have.
_HEADINGS = {
    "error": ("Erratum (error)", "Printed", "Corrected"),
    "limit": ("Erratum (limit)", "Stated", "In fact"),
    "slip": ("Erratum (slip)", "Printed", "Corrected"),
    "remark": ("Remark", "The paper", "We add"),
    "transcription": ("Damage in our copy", "Our copy", "We read"),
}
_GAP = "\N{NO-BREAK SPACE}"


def badge(verdict: str) -> str:
    """A verdict with its sign and shade."""
    sign, shade = LOOKS[verdict]
    return shaded(f"{sign} {verdict}".replace(" ", _GAP), shade)


def our_value(cell: "Cell") -> str:
    """To one more digit than the paper's."""
    if "e" in cell.printed.lower():
        return f"{cell.computed:.2E}"
    places = 0 if cell.whole else max(1 - round(math.log10(last_place(cell.printed))), 0)
    return f"{cell.computed:.{places}f}" + "%" * cell.printed.endswith("%")


def claim_box(claim: "Claim") -> str:
    """The claim, the verdict and the evidence."""
    assuming = f", assuming {claim.assuming}." * bool(claim.assuming)
    parts = [
        f"**Claim {claim.number}** ({claim.place}). {claim.text}",
        f"**Verdict.** {badge(claim.verdict)}{assuming}",
        f"**Evidence.** {claim.finding.text}",
        *[f"**Our remark.** {claim.finding.remark}"] * bool(claim.finding.remark),
    ]
    return marked(_quoted(parts), role="claim", label=claim.label)


def erratum_box(entry: "Erratum") -> str:
    """What the paper has, what we have, what follows, and the check."""
    name, theirs, ours = _HEADINGS[entry.kind]
    parts = [
        f"**{name}, {entry.place}: {entry.title}**",
        f"**{theirs}.** {entry.printed}",
        f"**{ours}.** {entry.correction}",
        f"**Consequence.** {entry.consequence}",
    ]
    if entry.evidence is not None:
        heading = "Check" if entry.evidence.confirmed else "Not confirmed by its check"
        parts.append(f"**{heading}.** {entry.evidence.text}")
    labels = " ".join(f"{entry.paper}-erratum-{id}" for id in (entry.id, *entry.also))
    weight = (
        "erratum" if name.startswith("Erratum") else "remark"
    ) + " that matters" * entry.matters
    return marked(_quoted(parts), role="erratum", label=labels, weight=weight)


def _quoted(paragraphs: list[str]) -> str:
    return "\n".join(f"> {line}" for line in "\n\n".join(paragraphs).splitlines())


def overview(card: "Scorecard") -> str:
    """Each verdict, how often it was given, and links to where."""
    links: dict[str, list[str]] = defaultdict(list)
    for cell in card.cells:
        links[cell.verdict].append(f"[Table{_GAP}{cell.table}](#{card.key}-table-{cell.table})")
    for claim in card.claims:
        links[claim.verdict].append(f"[Claim{_GAP}{claim.number}](#{claim.label})")
    for entry in card.errata + card.remarks:
        name = entry.title if entry.matters else entry.place
        kind = entry.kind if entry in card.errata else "not counted"
        links[kind].append(f"[{f'**{name}**' if entry.matters else name}](#{entry.label})")
    groups = {
        "Table entries": verdicts.CELL_VERDICTS,
        "Claims": verdicts.CLAIM_VERDICTS,
        "Errata": ("error", "limit", "slip"),
        "Remarks": ("not counted",),
    }
    rows = [
        [
            f"**{group}**" * (number == 0),
            badge(verdict) if verdict in LOOKS else verdict,
            len(links[verdict]),
            " · ".join(dict.fromkeys(links[verdict])),
        ]
        for group, order in groups.items()
        for number, verdict in enumerate(filter(links.get, order))
    ]
    header = ["Checked", "Verdict", "Count", "Evidence"]
    return Table(header, rows)._repr_markdown_()


def side_by_side(
    card: "Scorecard",
    cells: Sequence["Cell"],
    extra: Mapping[str, Callable[[tuple[str, ...]], object]],
    caption: str,
) -> str:
    """The paper's values and ours in separate columns, under a caption and a key to the signs."""
    header, body = list(cells[0].index), {cell.row: list[object](cell.row) for cell in cells}
    for label in dict.fromkeys(cell.label for cell in cells):
        theirs, _, ours = label.partition(": ")
        header += [f"{theirs}, paper", f"ours, {ours}" if ours else "ours"]
    for cell in cells:
        sign, shade = LOOKS[cell.verdict]
        body[cell.row] += [cell.printed, shaded(f"{our_value(cell)}{_GAP}{sign}", shade)]
    rows = [[*line, *(value(row) for value in extra.values())] for row, line in body.items()]
    seen = {cell.verdict for cell in cells}
    key = " ".join(badge(verdict) for verdict in verdicts.CELL_VERDICTS if verdict in seen)
    notes = list(dict.fromkeys(cell.noise.run.source for cell in cells if cell.noise))
    reasons = dict.fromkeys(_reason(card, c) for c in cells if c.verdict == verdicts.DIFFERS)
    notes += [f"Differences: {'; '.join(reasons)}."] * bool(reasons)
    title = f"**Table {cells[0].table}.** {caption} Key: {key}"
    return "\n\n".join([title, Table([*header, *extra], rows)._repr_markdown_(), " ".join(notes)])


def _reason(card: "Scorecard", cell: "Cell") -> str:
    if cell.erratum is None:
        return "unexplained"
    entry = card.erratum(cell.erratum)
    link = f"[{entry.title}](#{entry.label})"
    return f"{link} (cause unexplained)" if cell.unexplained else link
