"""A student's answers to one problem of a sheet: shown back to the student, and marked."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from queuebook import checks
from queuebook.tables import printable


@dataclass(frozen=True, repr=False)
class Record:
    """The answers, by the letter of their part."""

    answers: Mapping[str, Any]

    def __repr__(self) -> str:
        return printable("\n".join(f"({part}) {self._reading(part)}" for part in self.answers))

    def _number(self, part: str) -> float | None:
        value: Any = self.answers.get(part)
        return float(value) if checks.is_number(value) and math.isfinite(value) else None

    def _reading(self, part: str) -> str:
        if (number := self._number(part)) is not None:
            return f"recorded: {number:g}"
        value = self.answers.get(part)
        return "not answered" if value is None else f"{value!r:.40} is not one finite number"

    def marks(self, **ranges: tuple[float, float]) -> int:
        """One mark for each part whose answer lies in its range. The grader's tests call it."""
        total = 0
        for part, (low, high) in ranges.items():
            number = self._number(part)
            total += (right := number is not None and low <= number <= high)
            print(printable(f"({part}) {self._reading(part)}: {int(right)} of 1"))
        return total


def record(answers: Mapping[str, Any]) -> Record:
    """Show how the grader will read the answers to a problem. It does not say if they are right.

    >>> record({"a": 1 / 3, "b": None, "c": "12%"})
    (a) recorded: 0.333333
    (b) not answered
    (c) '12%' is not one finite number
    """
    if not isinstance(answers, Mapping):
        raise TypeError(f'the answers must be a dict such as {{"a": 1.5}}, not {answers!r:.40}')
    return Record(answers)
