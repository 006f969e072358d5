"""What a lab's check knows about one task."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

Rng = np.random.Generator
Cases = list[tuple[Any, ...]]


@dataclass(frozen=True)
class Task:
    """The inputs to try, the right answer, and what the usual mistakes would give instead.

    ``cases`` starts with one that can be followed by hand. ``answer`` takes another route than
    the lab's solution. ``mistakes`` maps a piece of advice to a function that needs it.
    """

    cases: Callable[[Rng], Cases]
    answer: Callable[..., Any]
    mistakes: Mapping[str, Callable[..., Any]]
    #: The relative difference that passes, and the absolute one.
    tolerance: float = 1e-6
    floor: float = 1e-9
    #: For a random result: its statistics, which are compared instead, and their names.
    summary: tuple[Callable[[Any], Any], str] | None = None
    if_not_finite: str = "Look for a division by zero, or an overflow."
