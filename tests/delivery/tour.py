"""Uses every model and scorecard. test_install.py runs it in each clean environment."""

import importlib.util
import sys
from pathlib import Path

import queuebook as qb
from queuebook.course import check
from queuebook.course.labs import TASKS
from queuebook.papers import KEYS, scorecard


def main():
    assert Path(qb.__file__).is_relative_to(sys.prefix), "this is not the installed copy"
    assert Path(qb.__file__).with_name("py.typed").exists()
    assert not any(map(importlib.util.find_spec, ["IPython", "pandas", "pytest", "sphinx"]))

    service = qb.Erlang(stages=2, mean=1)
    measures = {
        qb.TimeoutQueue(
            interarrival=qb.Exponential(rate=0.7), service=service, timeout=5
        ): "mean_in_system",
        qb.FiniteSourceQueue(
            sources=5, think=qb.Exponential(mean=10), service=service
        ): "mean_in_system",
        qb.VirtualChannel(
            arrival_probability=0.1, service=4, setup=5, close_delay=3, close_down=3
        ): "mean_wait",
        qb.CyclicVacationQueue(load=0.6, active=4, vacation=4, buffer=8): "mean_wait",
        qb.StateDependentLoss(
            intensity=4, peakedness_factor=1.1, servers=5, sources=20
        ): "carried_traffic",
        qb.StateDependentDelay(
            intensity=0.65, peakedness_factor=1.15, waiting_room=5
        ): "mean_in_system",
    }
    for model, measure in measures.items():
        exact = getattr(model.exact(), measure)
        for engine in ("fast", "simpy"):
            estimate = getattr(model.simulate(5_000, rng=1, engine=engine), measure)
            print(type(model).__name__, engine, estimate, exact)
            # Three half-widths, so that chance plays no part.
            assert abs(estimate.mean - exact) < 3 * estimate.half_width < 0.2 * exact

    for name, task in TASKS.items():
        assert task.summary or check(name, task.answer), name

    for key in KEYS:
        card = scorecard(key)
        print(key, len(card.cells), len(card.claims), len(card.errata))
        assert card.claims and card.errata
        assert all(erratum.evidence.confirmed for erratum in card.errata if erratum.evidence)
    print(f"{len(measures)} models and {len(KEYS)} scorecards")


if __name__ == "__main__":
    main()
