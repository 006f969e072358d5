"""Progress of a long call. It shows only where someone is watching: in a terminal or a notebook.

Setting the environment variable ``QUEUEBOOK_NO_PROGRESS`` hides it, as the book's build does.
"""

import contextlib
import functools
import os
import sys
import threading
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

#: Seconds that a call must last before its progress appears.
DELAY = 2.0

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")
_this_thread = threading.local()


def progress_bar(customers: int) -> Any:
    """The tqdm bar of a simulation. Within a search it is only a step: Jupyter garbles two bars."""
    if (outer := getattr(_this_thread, "line", None)) is not None:
        outer.n += 1
    return _bar(hidden=outer is not None, total=customers, unit=" customers", unit_scale=True)


def shows_progress(solver: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """Show how long a solver has worked and how many steps it has done.

    It cannot know how many it will need. A step is a call, within it, of another function with
    this decorator. A second thread keeps the clock going during one long step.
    """

    @functools.wraps(solver)
    def watched(*arguments: Arguments.args, **named: Arguments.kwargs) -> Answer:
        outer = getattr(_this_thread, "line", None)
        if outer is not None:
            outer.n += 1
        if outer is not None or not _someone_watches():
            return solver(*arguments, **named)
        line = _bar(desc=solver.__name__, bar_format="{desc}: step {n}, {elapsed}", miniters=0)
        line.n, done = 1, threading.Event()

        def tick() -> None:
            while not done.wait(max(DELAY / 4, 0.01)):
                line.update(0)

        clock, _this_thread.line = threading.Thread(target=tick, daemon=True), line
        try:
            with contextlib.suppress(RuntimeError):  # some platforms have no threads
                clock.start()
            return solver(*arguments, **named)
        finally:
            done.set()
            if clock.is_alive():
                clock.join()
            line.close()
            _this_thread.line = None

    return watched


def _someone_watches() -> bool:
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    return watched and not os.environ.get("QUEUEBOOK_NO_PROGRESS")


def _bar(hidden: bool = False, **options: Any) -> Any:
    from tqdm import tqdm

    file = sys.stdout if "ipykernel" in sys.modules else sys.stderr  # in Jupyter stderr is an alarm
    hidden = hidden or not _someone_watches()
    return tqdm(file=file, delay=DELAY, leave=False, disable=hidden, **options)
