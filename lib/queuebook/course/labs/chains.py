"""Lab 2. The checks use the library's solvers, a matrix exponential and a renewal argument."""

import numpy as np
from scipy import linalg

from queuebook import markov
from queuebook.course.task import Cases, Rng, Task
from queuebook.distributions import Array
from queuebook.state_dependent import StateDependentDelay


def _rate_cases(rng: Rng) -> Cases:
    by_hand = np.array([1.0, 2]), np.array([3.0, 4])
    return [by_hand, *(tuple(rng.uniform(0.5, 3, (2, size))) for size in (1, 7))]


def _generator(births: Array, deaths: Array) -> Array:
    """Each link between neighbours adds a block of its own."""
    rates = np.zeros((len(births) + 1,) * 2)
    for n, (up, down) in enumerate(zip(births, deaths, strict=True)):
        rates[n : n + 2, n : n + 2] += [[-up, up], [down, -down]]
    return rates


def _generators(rng: Rng) -> list[Array]:
    moves = [np.array([[0.0, 1], [3, 0]]), rng.exponential(1, (4, 4)), rng.exponential(1, (9, 9))]
    return [rates - np.diag(rates.sum(axis=1)) for rates in moves]


def _transient_cases(rng: Rng) -> Cases:
    times = 0.5, rng.uniform(0.2, 0.6), rng.uniform(0.1, 0.3)
    cases: Cases = [(q, 1, t) for q, t in zip(_generators(rng), times, strict=True)]
    slow = _generator(np.full(40, 0.9), np.ones(40))
    return [*cases, (slow, 0, rng.uniform(500, 600))]


def _slowing(a: float, p: float, room: int) -> Array:
    queue = StateDependentDelay(intensity=a, peakedness_factor=p, waiting_room=room)
    return queue.exact().pmf


def _slowing_cases(rng: Rng) -> Cases:
    return [(0.5, 2.0, 1), *((rng.uniform(0.5, 0.8), p, k) for p, k in [(0.8, 9), (1.3, 3000)])]


def _attempt_cases(rng: Rng) -> Cases:
    engset = [(rng.uniform(0.1, 0.6) * (n - np.arange(4)), np.arange(1.0, 4)) for n in (5, 12)]
    return [(np.array([2.0, 1]), np.array([1.0])), *engset]


def _law(attempts: Array, deaths: Array) -> Array:
    return markov.birth_death(np.log(attempts[:-1] / deaths))


def _lost_share(attempts: Array, deaths: Array) -> float:
    """What is not lost must leave."""
    law = _law(attempts, deaths)
    return float(1 - law[1:] @ deaths / (law @ attempts))


def _valve_cases(rng: Rng) -> Cases:
    limits = (12, 4), (30, 29), (25, 0)
    return [(1.0, 1.0, 2, 0), *((rng.uniform(0.7, 0.9), 1.15, *pair) for pair in limits)]


def _spells(a: float, p: float, high: int, low: int) -> tuple[float, Array]:
    """The mean time open, from ``low`` up to ``high``, and the time shut in each state."""
    law = _slowing(a, p, high - 1)
    climbs = law.cumsum() / (a * law)
    return climbs[low:high].sum(), np.arange(low + 1.0, high + 1) ** (p - 1)


def _valve_loss(a: float, p: float, high: int, low: int) -> float:
    time_open, shut = _spells(a, p, high, low)
    return float(shut.sum() / (time_open + shut.sum()))


def _only_when_full(a: float, p: float, high: int, low: int) -> float:
    time_open, shut = _spells(a, p, high, low)
    return float(shut[-1] / (time_open + shut.sum()))


TASKS = {
    "generator": Task(
        _rate_cases,
        _generator,
        {
            "It is transposed. Row i holds the rates out of state i.": (
                lambda births, deaths: _generator(births, deaths).T
            ),
            "The diagonal is missing. It makes each row sum to zero.": (
                lambda births, deaths: _generator(births, deaths).clip(0)
            ),
            "Births and deaths are swapped. A birth leads to the column on the right.": (
                lambda births, deaths: _generator(deaths, births)
            ),
        },
    ),
    "stationary": Task(
        lambda rng: [(rates,) for rates in _generators(rng)],
        lambda Q: markov.stationary(Q),
        {
            "This solves Qp = 0, which any constant does. Balance is pQ = 0: transpose.": (
                lambda q: np.full(len(q), 1 / len(q))
            ),
            "Zero balances too. Replace one equation by: the probabilities sum to 1.": (
                lambda q: np.zeros(len(q))
            ),
            "The product formula holds only for steps of one. This chain has longer jumps.": (
                lambda q: markov.birth_death(np.log(np.diag(q, 1) / np.diag(q, -1)))
            ),
            "The vector has length 1. It should have the sum 1.": (
                lambda q: markov.stationary(q) / np.linalg.norm(markov.stationary(q))
            ),
        },
    ),
    "slowing_law": Task(
        _slowing_cases,
        _slowing,
        {
            "A state is missing. With the call in service, room + 1 can be present.": (
                lambda a, p, room: _slowing(a, p, room - 1)
            ),
            "The exponent has the wrong sign. The service rate is j to the power 1 − p.": (
                lambda a, p, room: _slowing(a, 2 - p, room)
            ),
        },
        if_not_finite="The products overflow. Add logarithms, and subtract their maximum.",
    ),
    "transient": Task(
        _transient_cases,
        lambda Q, start, t: linalg.expm(Q * t)[start],
        {
            "The law is a row, so it multiplies the matrix from the left.": (
                lambda q, start, t: linalg.expm(q * t)[:, start]
            ),
            "This is the steady state, which does not depend on t.": (
                lambda q, start, t: markov.stationary(q)
            ),
            "The chain starts in state 0, whatever is asked.": (
                lambda q, start, t: linalg.expm(q * t)[0]
            ),
            "For a large rt the weights are 0: exp(−rt) underflows, or the sum stops early.": (
                lambda q, start, t: linalg.expm(q * t)[start] * (np.exp(q.min() * t) > 0)
            ),
        },
        if_not_finite="The Poisson weights overflow. Take them from scipy.stats.poisson.",
    ),
    "lost_share": Task(
        _attempt_cases,
        _lost_share,
        {
            "This is the share of time. PASTA fails here: weigh each state by its attempts.": (
                lambda attempts, deaths: _law(attempts, deaths)[-1]
            ),
            "This is the rate of losses. Divide by the mean rate of attempts.": (
                lambda attempts, deaths: _law(attempts, deaths)[-1] * attempts[-1]
            ),
        },
    ),
    "valve_loss": Task(
        _valve_cases,
        _valve_loss,
        {
            "The valve reopens at once. The state must remember that it is shut.": (
                lambda a, p, high, low: _valve_loss(a, p, high, high - 1)
            ),
            "Calls are lost in every shut state, not only in the full one.": _only_when_full,
            "The valve reopens one call too soon. With low present it is open, and not before.": (
                lambda a, p, high, low: _valve_loss(a, p, high, min(low + 1, high - 1))
            ),
            "The valve shuts one call too late. No more than high are ever present.": (
                lambda a, p, high, low: _valve_loss(a, p, high + 1, low)
            ),
        },
    ),
}
