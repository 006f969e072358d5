"""Each refusal names its cause, and what it suggests works."""

import datetime
import io
import re
import sys
import time
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import queuebook as qb
from examples import MODERATE
from queuebook.finite_source import chain
from queuebook.simulation import progress

E, D = qb.Exponential, qb.Deterministic
QUEUE, USERS, CHANNEL, GATE = list(MODERATE.values())[:4]


def refusal(ask):
    with pytest.raises((TypeError, ValueError)) as caught:
        ask()
    return str(caught.value)


@pytest.mark.parametrize(
    ("family", "bare", "named", "advice"),
    [
        (qb.Erlang, (2,), {"mean": 1}, "stages=2"),
        (qb.Erlang, (2, 0.5), {}, "stages=2, mean=0.5 or stages=2, rate=0.5"),
        (qb.Hyperexponential, (4,), {"rate": 1}, "scv=4"),
        (qb.Geometric, (0.25,), {}, "rate=0.25"),
        (qb.Geometric, (4,), {}, "mean=4"),
        (qb.Exponential, (3,), {}, "mean=3 or rate=3"),
    ],
)
def test_arguments_without_names_get_only_names_that_work(family, bare, named, advice):
    assert refusal(lambda: family(*bare, **named)).endswith(f"write {advice}")
    for option in advice.split(" or "):
        assert family(**eval(f"dict({option})"), **named).mean > 0


@pytest.mark.parametrize(
    "ask", [lambda: E(0), lambda: E(-1), lambda: qb.Erlang(2), lambda: E(1, mean=1)]
)
def test_no_call_is_offered_where_none_would_work(ask):
    assert "write" not in refusal(ask)


@pytest.mark.parametrize(
    ("model", "name"), [(QUEUE, "service"), (replace(USERS, service=E(mean=1)), "think")]
)
def test_each_law_offered_for_a_bare_number_is_accepted(model, name):
    offers = re.findall(r"\w+\(.*?\)", refusal(lambda: replace(model, **{name: 0.5})))
    assert len(offers) == 3
    for offer in offers:
        assert replace(model, **{name: eval(f"qb.{offer}")}).exact().utilization > 0
    for hopeless in -1, np.nan, "5", None:
        assert "(" not in refusal(lambda bad=hopeless: replace(model, **{name: bad}))


def test_measured_service_times_can_be_rounded_as_the_channel_says():
    samples, slot = np.array([0.13, 0.27, 0.4]), 0.1
    message = refusal(lambda: replace(CHANNEL, service=qb.Empirical(samples)))
    law = eval(
        "qb." + message.rpartition("use ")[2],
        {"qb": qb, "np": np, "samples": samples, "slot": slot},
    )
    assert replace(CHANNEL, service=law).exact().mean_wait > 0


HUGE_GATE = replace(GATE, active=30_000, vacation=10, load=0.5)


@pytest.mark.filterwarnings(
    "ignore::queuebook.ShortRunWarning", "ignore::queuebook.AccuracyWarning"
)
@pytest.mark.parametrize(
    ("model", "method"),
    [
        (qb.TimeoutQueue(interarrival=D(1), service=D(2), timeout=3), "approximate"),
        (qb.TimeoutQueue(interarrival=D(1), service=D(np.pi), timeout=1e9), "exact"),
        (qb.TimeoutQueue(interarrival=D(1), service=stats.pareto(1.5), timeout=1e9), "exact"),
        (qb.TimeoutQueue(interarrival=D(1), service=E(mean=2), timeout=1e9), "exact"),
        (replace(QUEUE, service=stats.pareto(1.5)), "approximate"),
        (replace(QUEUE, servers=2, service=D(1)), "exact"),
        (replace(QUEUE, servers=2), "approximate"),
        (replace(USERS, think=D(9), service=stats.lognorm(1)), "exact"),
        (replace(USERS, think=qb.Erlang(stages=4000, mean=9)), "exact"),
        (replace(USERS, sources=500), "exact"),
        (replace(USERS, think=0), "approximate"),
        (HUGE_GATE, "exact"),
        (replace(HUGE_GATE, load=2, buffer=5), "exact"),
        (replace(GATE, load=2, buffer=5), "approximate"),
    ],
)
def test_every_method_that_a_refusal_names_gives_an_answer(model, method):
    calls = re.findall(r"\b(?:exact|simulate|approximate)\(.*?\)", refusal(getattr(model, method)))
    assert calls
    for call in calls:
        assert eval("model." + call.replace("simulate()", "simulate(2000, rng=1)")).method


@pytest.mark.parametrize(
    "span",
    [
        np.timedelta64(5_000_000_000, "ns"),
        np.timedelta64(5, "s"),
        np.array(np.timedelta64(5_000_000_000, "ns")),
        datetime.timedelta(seconds=5),
        pd.Timedelta(seconds=5),
    ],
)
def test_a_time_span_is_no_number(span):
    for name, ask in {
        "timeout": lambda: replace(QUEUE, timeout=span),
        "setup": lambda: replace(CHANNEL, setup=span),
        "active": lambda: replace(GATE, active=span),
        "mean": lambda: E(mean=span),
        "deadline": lambda: QUEUE.best_timeout(deadline=span),
        "samples": lambda: qb.Empirical([span, span]),
    }.items():
        assert re.match(rf"{name}.*total_seconds\(\)", refusal(ask))


def test_masked_samples_are_left_out():
    assert qb.Empirical(np.ma.masked_greater([1.0, 2, 3, 9999], 100)).mean == 2
    assert "empty" in refusal(lambda: qb.Empirical(np.ma.masked_all(3)))
    assert "timeout" in refusal(lambda: replace(QUEUE, timeout=np.ma.masked))


@pytest.mark.parametrize(
    "ask",
    [
        lambda: QUEUE.simulate(10, replications=10**9),
        lambda: QUEUE.simulate(10**19),
        lambda: QUEUE.simulate(warmup=10**19),
        lambda: qb.Empirical(np.broadcast_to(1.0, 10**10)),
        lambda: qb.Empirical(range(10**10)),
        lambda: qb.Trace(arrivals=range(10**10)),
    ],
)
def test_what_is_past_a_limit_is_refused_before_any_work(ask):
    with pytest.raises(qb.TooLargeError, match=r"at most|limit"):
        ask()


def test_the_phase_type_chain_names_the_limit_that_it_meets():
    model = replace(USERS, sources=54, think=qb.Erlang(stages=3, mean=50))
    assert "widest level)², and the limit is 500,000,000,000" in refusal(model.exact)
    chain._check_size(50, think_phases=3, service_phases=2)


@pytest.mark.parametrize(
    ("mean", "half_width", "text"),
    [
        (1.17627e-05, 2.15e-09, "1.17627e-05 ± 2.1e-09"),
        (3.2e-9, 1.26e-9, "3.2e-09 ± 1.3e-09"),
        (1.0000001234, 2.3e-8, "1.000000123 ± 2.3e-08"),
    ],
)
def test_an_estimate_prints_digits_down_to_its_half_width(mean, half_width, text):
    assert repr(qb.Estimate(mean, mean - half_width, mean + half_width)) in (
        text,
        text.replace("2.1e", "2.2e"),
    )


@pytest.mark.parametrize("hidden", ["", "1"])
def test_a_long_solve_shows_its_steps(monkeypatch, hidden):
    monkeypatch.setattr(progress, "DELAY", 0)
    monkeypatch.setattr(sys, "stdout", output := io.StringIO())
    monkeypatch.setitem(sys.modules, "ipykernel", None)
    monkeypatch.setenv("QUEUEBOOK_NO_PROGRESS", hidden)

    @progress.shows_progress
    def search():
        GATE.exact()
        QUEUE.simulate(rng=1)
        for _ in range(5 if hidden else 6000):
            if "search: step 3" not in output.getvalue():
                time.sleep(0.01)

    search()
    assert ("search: step 3" in output.getvalue()) == (not hidden)
    assert "customers" not in output.getvalue()
