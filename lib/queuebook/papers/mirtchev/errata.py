"""The evidence for each erratum and remark on Mirtchev and Statev."""

import math
from dataclasses import replace

import numpy as np
from scipy import optimize

from queuebook.distributions import Array
from queuebook.papers.mirtchev.systems import (
    INTENSITY,
    PEAKEDNESSES,
    SERVERS,
    SOURCES,
    TRAFFIC,
    chain,
    delay_system,
    loss_system,
    solve_delay,
    solve_loss,
)
from queuebook.papers.verdicts import ACCURATE, Evidence, against


def _empty_state() -> Evidence:
    a, p, j = 2, 1.2, np.arange(1, 6)
    products = np.append(1, np.cumprod(a / j ** (2 - p)))
    law, solved = products / products.sum(), chain(a, j ** (2 - p))
    return Evidence(
        np.allclose(law, solved),
        f"For $a$ = {a}, $p$ = {p} and $S$ = {len(j)}, (1) agrees in every state with a linear "
        f"solve of the chain. For $P_0$ they give {law[0]:.6g} and {solved[0]:.6g}.",
    )


def _empty_rate() -> Evidence:
    p, k = 1.15, 5
    law, solved = solve_delay(p, k).pmf, chain(INTENSITY, np.arange(1, k + 2) ** (1 - p))
    return Evidence(
        np.allclose(law, solved),
        f"For $a$ = {INTENSITY}, $p$ = {p} and $k$ = {k}, (12) agrees in every state with a linear "
        f"solve of the chain without these two rates. For $B$ they give {law[-1]:.6g} and "
        f"{solved[-1]:.6g}.",
    )


def _no_losses() -> Evidence:
    ideal = [replace(loss_system(TRAFFIC, z), servers=SOURCES) for z in PEAKEDNESSES]
    full = max(model.exact().time_congestion for model in ideal)
    return Evidence(full < 1e-12, f"Its probability there is at most {full:.0e}.")


def _offered(a: float, p: float, law: Array) -> float:
    """Eq. (13), and with the loss system's law our (9′)."""
    return float(a * law @ np.arange(1, len(law) + 1) ** (p - 1.0))


def _damaged() -> Evidence:
    j, model = np.arange(1, SERVERS + 1), loss_system(TRAFFIC, 1.4)
    erlang = _offered(TRAFFIC, 1, chain(TRAFFIC, j))
    carried = chain(float(model.intensity), j ** (2 - model.peakedness_factor))[1:] @ j
    busy = model.simulate(rng=1).carried_traffic
    return Evidence(
        math.isclose(erlang, TRAFFIC) and abs(carried - busy.mean) < 2 * busy.half_width,
        f"For $p$ = 1 and $a$ = {TRAFFIC} our (9′) gives $A$ = {erlang:.6g}, as it must, though "
        f"other forms would too. For $A_i$ = {TRAFFIC}, $z_i$ = 1.4 and $n$ = {SERVERS}, our (10′) "
        f"gives {carried:.3f}, and a simulation has {busy} servers busy.",
    )


def _carried() -> Evidence:
    p, k = 1.15, 5
    result = solve_delay(p, k)
    offered, blocking = _offered(INTENSITY, p, result.pmf), result.blocking_probability
    return against(
        f"$A_o$ for $a$ = {INTENSITY}, $p$ = {p} and $k$ = {k}",
        printed=offered * (1 - blocking),
        corrected=offered - INTENSITY * (k + 2) ** (p - 1) * blocking,
        reference=1 - chain(INTENSITY, np.arange(1, k + 2) ** (1 - p))[0],
        method="solving the chain for the time that the server is busy",
    )


def _tagged_holding(a: float, p: float, n: int) -> float:
    """An admitted call's mean holding time in the loss system, by following it to its end."""
    j = np.arange(1, n + 1)
    own, up = j ** (1 - p), a * (j < n)
    others = (j - 1) * own
    moves = np.diag(up[:-1], 1) + np.diag(others[1:], -1)
    left = np.linalg.solve(np.diag(up + others + own) - moves, np.ones(n))
    found = chain(a, j * own)[:-1]
    return float(found @ left / found.sum())


def _call_congestion() -> Evidence:
    model, result = loss_system(TRAFFIC, 0.6), solve_loss(TRAFFIC, 0.6)
    a, p, lost = float(model.intensity), model.peakedness_factor, result.time_congestion
    true, ours = (
        1 - result.carried_traffic / offered
        for offered in (a * _tagged_holding(a, p, SERVERS), _offered(a, p, result.pmf))
    )
    return Evidence(
        math.isclose(true, lost, rel_tol=1e-6) and ours < 0.99 * lost,
        f"For $A_i$ = {TRAFFIC}, $z_i$ = 0.6 and $n$ = {SERVERS}, $B_t$ is {lost:.4g}. Eq. (16) "
        f"gives {true:.4g} with the holding time found by following one call through the chain, "
        f"and {ours:.4g} with our (9′).",
    )


def _tagged_response(a: float, p: float, k: int) -> float:
    """An admitted call's mean time, by following it to the exit. Little's law plays no part."""
    size = k + 1
    rates = np.arange(1, size + 1) ** (1 - p)
    # left[place, j] is the mean time left for the call in that place, with j calls present.
    left = np.zeros((size + 1, size + 2))
    for place in range(1, size + 1):
        for j in range(size, place - 1, -1):
            up, down = (a if j < size else 0), rates[j - 1]
            ahead = up * left[place, j + 1] + down * left[place - 1, j - 1]
            left[place, j] = (1 + ahead) / (up + down)
    found = chain(a, rates)[:-1]
    return float(found @ left.diagonal()[1:] / found.sum())


def _little() -> Evidence:
    a, p, k = 0.9, 1.1, 10
    result = solve_delay(p, k, a)
    return against(
        f"$\\mu T$ for $a$ = {a}, $p$ = {p} and $k$ = {k}",
        printed=result.mean_in_system / a,
        corrected=result.mean_response,
        reference=_tagged_response(a, p, k),
        method="following one admitted call through the chain",
    )


def _feasible() -> Evidence:
    traffic, j = 2.5, np.arange(11)
    least, most = (
        sign * optimize.linprog(sign * (j - traffic) ** 2, A_eq=[j**0, j], b_eq=[1, traffic]).fun
        for sign in (1, -1)
    )
    f = traffic % 1
    return Evidence(
        np.allclose((least, most), (f * (1 - f), traffic * (j[-1] - traffic))),
        f"Linear programs over all laws on 0, …, {j[-1]} with the mean {traffic} find peakednesses "
        f"from {least / traffic:.6g} to {most / traffic:.6g}, which are these bounds.",
    )


def _heavy_load() -> Evidence:
    light, heavy = (
        [
            loss_system(traffic, z).simulate(rng=seed).time_congestion
            for seed, z in enumerate((0.6, 1.4))
        ]
        for traffic in (14, 20)
    )
    return Evidence(
        light[0].high * (1 + ACCURATE) < light[1].low
        and heavy[1].high * (1 + ACCURATE) < heavy[0].low,
        f"Simulated $B_t$ for $z_i$ = 0.6 and 1.4: {light[0]} and {light[1]} at 0.7 erlang per "
        f"server; {heavy[0]} and {heavy[1]} at 1.",
    )


def _buffer_size() -> Evidence:
    """Only a fall counts against the paper, which itself says that the blocking can rise."""
    best = delay_system(1.15).best_waiting_room()
    small, large, cramped, least = (
        delay_system(p, k).simulate(rng=k).blocking_probability
        for p, k in ((1.1, 10), (1.1, 20), (1.15, 5), (1.15, best))
    )
    return Evidence(
        large.high * (1 + ACCURATE) < small.low and least.high * (1 + ACCURATE) < cramped.low,
        f"Simulated blocking for $a$ = {INTENSITY}. At $p$ = 1.1: {small} with 10 places, and "
        f"{large} with 20. At $p$ = 1.15: {cramped} with 5 places, and {least} with {best}.",
    )


ERRATA = {
    "empty-state": _empty_state,
    "empty-rate": _empty_rate,
    "no-losses": _no_losses,
    "damaged": _damaged,
    "carried": _carried,
    "call-congestion": _call_congestion,
    "little": _little,
    "feasible": _feasible,
    "heavy-load": _heavy_load,
    "buffer-size": _buffer_size,
}
