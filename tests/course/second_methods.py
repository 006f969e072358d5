"""Each problem solved another way, from the numbers in its text, in the order they are printed."""

import itertools
import math

import numpy as np
from scipy import integrate, linalg, optimize, signal, special, stats

import queuebook as qb
from queuebook import markov


def chain(births, deaths):
    """By linear equations, and not by the product formula."""
    return markov.stationary(np.diag(np.array(births, float), 1) + np.diag(deaths, -1))


def area(function, low=0, high=np.inf, **options):
    return integrate.quad(function, low, high, **options)[0]


def poisson_queue(rate, service, **options):
    return qb.TimeoutQueue(interarrival=qb.Exponential(rate=rate), service=service, **options)


def closed_queue(sources, think, service, servers=1):
    laws = {"think": qb.Exponential(mean=think), "service": qb.Exponential(mean=service)}
    return qb.FiniteSourceQueue(sources=sources, servers=servers, **laws).exact()


def moments(law):
    mean = np.arange(len(law)) @ law
    return mean, (np.arange(len(law)) - mean) ** 2 @ law


def rework(rate, back, writing, review):
    visits = np.linalg.inv(np.eye(2) - [[0, 1], [back / 100, 0]])[0]
    stays = np.array([writing, review]) / (rate * visits)
    return rate * visits[1], stays[1], visits @ stays


def elephants(rate, short, share, long, pieces):
    results = []
    for k in (1, pieces):
        jobs = [short] * (100 - share) + [long / k] * share * k
        results.append(poisson_queue(rate / 1000 * len(jobs) / 100, qb.Empirical(jobs)).exact())
    return results[0].utilization, results[0].mean_wait, results[1].mean_wait


def flaky_link(fade, heal, fail, restart):
    steps = np.array([[0, fade, 0], [heal, 0, fail], [restart, 0, 0]])
    steps += np.diag(1 - steps.sum(axis=1))
    law = np.linalg.matrix_power(steps, 10_000)[0]
    absorbed = np.linalg.matrix_power([[1, 0, 0], steps[1], [0, 0, 1]], 10_000)
    return law[2], 3600 * law[2] * restart, absorbed[1, 2]


def more_runs(*numbers):
    *means, level, claim, target = numbers
    test, s = stats.ttest_1samp(means, claim), np.std(means, ddof=1)
    ends = (stats.t.interval(level / 100, n - 1, 0, s / n**0.5)[1] for n in itertools.count(2))
    runs = next(n for n, end in enumerate(ends, start=2) if end <= target)
    return np.ptp(test.confidence_interval(level / 100)) / 2, -test.statistic, runs


def snapshot(rate, share, long, short):
    def alive(age):
        return rate * (share / 100 * (age < long) + (1 - share / 100) * (age < short))

    present = area(alive, 0, long, points=[short])
    downloads = area(lambda age: rate * share / 100, 0, long)
    # Looking back is like looking ahead, so the mean age is the mean time left.
    return (
        present,
        downloads / present,
        area(lambda t: t * alive(t), 0, long, points=[short]) / present,
    )


def balking(rate, minutes, second, third):
    joins = np.array([1, second, third])
    law = chain(rate * joins, [60 / minutes] * 3)
    stay = np.average(minutes * np.arange(1, 4), weights=law[:3] * joins)
    return law[0], rate - 60 / minutes * (1 - law[0]), stay


def on_call(rate, speed, level):
    law = chain([rate] * 200, [speed * (1 + (n >= level)) for n in range(1, 201)])
    return law[0], rate / speed - (1 - law[0]), 2 * speed * law[level]


def reserved_beds(beds, stay, urgent, routine):
    plain = poisson_queue(urgent + routine, qb.Exponential(mean=stay), timeout=0, servers=beds)
    law = chain([urgent + routine] * (beds - 1) + [urgent], np.arange(1, beds + 1) / stay)
    admitted = moments(law)[0] / stay - urgent * (1 - law[-1])
    return plain.exact().timeout_probability, law[-1], 1 - admitted / routine


def taxi_rank(taxis, riders, bays, patience):
    law = chain([taxis] * (bays + patience), [riders] * (bays + patience))
    ahead = np.arange(-patience, bays)  # what a taxi that stays can find
    wait = np.average((ahead + 1).clip(0) * 60 / riders, weights=law[:-1])
    return 1 - law[: patience + 1].sum(), taxis * (1 - law[-1]), wait


def histogram(rate, *counts):
    law = np.array(counts) / sum(counts)
    fit = optimize.least_squares(
        lambda logs: np.log(chain([rate] * 4, np.exp(logs)) / law), np.log([rate] * 4)
    )
    speeds = np.exp(fit.x)
    return law[1:] @ speeds, 1000 / speeds[0], math.log(speeds[0] / speeds[3], 4)


def backlog(start, rate, gaps, speed, works, hours, level):
    """Each count's variance is that of the time to its events, over the squared mean gap."""
    variance = sum(
        stats.gamma(r * hours / scv, scale=scv / r).var() * r**2
        for r, scv in [(rate, gaps), (speed, works)]
    )
    mean = start + rate * hours - speed * hours
    return mean, variance**0.5, special.erfc((level - mean) / (2 * variance) ** 0.5) / 2


def faster_or_steadier(rate, minutes, scv):
    def number(service):
        return poisson_queue(rate, service).approximate("diffusion").mean_in_system

    def varied(speed):
        return number(qb.Hyperexponential(rate=speed, scv=scv))

    steady = number(qb.Deterministic(minutes / 60))
    needed = optimize.brentq(lambda speed: varied(speed) - steady, 60 / minutes, 600)
    return varied(60 / minutes), steady, needed - 60 / minutes


def overload(rate, speed, patience):
    """The real queue, chance and all."""
    queue = poisson_queue(rate, qb.Exponential(rate=speed), timeout=stats.uniform(0, patience))
    result = queue.exact()
    return result.timeout_probability, result.mean_wait_served, result.mean_in_queue


def patience_from_a_log(calls, hours, gone, gone_wait, served_wait, goal):
    """By maximum likelihood, and with a queue of that patience."""
    waits = np.repeat([gone_wait, served_wait], [gone, calls - gone])

    def surprise(mean):
        law = stats.expon(scale=mean)
        return -gone * law.logpdf(gone_wait) - (calls - gone) * law.logsf(served_wait)

    mean = optimize.minimize_scalar(surprise, bounds=(10, 5000)).x
    any_queue = poisson_queue(
        0.1, qb.Exponential(mean=9), timeout=qb.Exponential(mean=mean)
    ).exact()
    wait = goal / 100 * any_queue.mean_wait / any_queue.timeout_probability
    return calls / hours / 3600 * waits.mean(), mean, wait


def stale_work(rate, speed, timeout):
    result = poisson_queue(rate, qb.Exponential(rate=speed), timeout=timeout).exact()
    served = 1 - result.timeout_probability
    # The percentile is over all arrivals, and those who are dropped wait longest.
    early = optimize.brentq(
        lambda p: result.wait_quantile(p) - timeout / 2, 1e-6, served, xtol=1e-6
    )
    return 1 - result.utilization, result.timeout_probability, 1 - early / served


def bottleneck(rate, processor, disk, think, users):
    def network(demands, users):  # mean value analysis
        queues = np.zeros(2)
        for n in range(1, users + 1):
            stays = demands * (1 + queues)
            queues = n / (think + stays.sum()) * stays
        return users / (think + stays.sum()), stays.sum()

    demands = np.array([processor, disk]) / 100 / rate
    return network(demands, 2000)[0], network(demands, users)[1], network(demands / [1, 3], 2000)[0]


def looms(running, repair, income, rent):
    working = {n: n - closed_queue(n, running, repair).mean_in_system for n in range(1, 15)}
    profit = {n: income * working[n] - rent * n for n in working}
    return working[3], max(profit, key=profit.get), max(profit.values())


def crowd(users, think, speed, scv):
    """The real queue's law."""
    service = qb.Erlang(stages=round(1 / scv), rate=speed)
    queue = qb.FiniteSourceQueue(sources=users, think=qb.Exponential(mean=think), service=service)
    mean, variance = moments(queue.exact().pmf)
    time = area(lambda x: 1 / (speed - (users - x) / think), mean + (users - mean) / 10, users)
    return mean, variance**0.5, time


def missed_stalls(frozen, up, think):
    real = area(lambda t: frozen - t, 0, frozen) / (up + frozen)
    pause = stats.expon(scale=think)
    sent = stats.poisson(up / think).mean() + pause.cdf(frozen)
    return real, pause.cdf(frozen) / sent, pause.expect(lambda t: frozen - t, ub=frozen) / sent


def two_slow_or_one_fast(think, repair):
    two, one = closed_queue(3, think, repair, 2), closed_queue(3, think, repair / 2)
    return two.mean_in_system, two.mean_response, one.mean_response


def unknown_constant(none, two, _, level):
    law = chain([two] * 200, [none] * 200)
    return law[0] * none, moments(law)[0], law[level:].sum()


def retransmission(send, fail, pause, p):
    service = np.zeros(20 * (send + pause))
    service[send :: send + pause] = stats.geom(1 - fail).pmf(np.arange(1, 21))
    added = p * service + (1 - p) * np.eye(1, len(service))[0]
    ahead = np.eye(1, 700)[0]
    steps = linalg.toeplitz(added[0] * ahead, np.pad(added, (0, 700 - len(added))))
    steps = np.column_stack(
        [steps[:, :2].sum(axis=1), steps[:, 2:], 0 * ahead]
    )  # one slot is served
    return *moments(service), moments(markov.stationary(steps))[0]


def retry_storm(fail, worse, start):
    tries = np.arange(1, 10_000, 2)

    def total(chance):  # the hitting time theorem
        return stats.binom.pmf(tries // 2, tries, chance) / tries

    return tries @ total(fail), total(fail)[2], total(worse).sum() ** start


def batching(p, timer):
    """A chain on the age of the open batch, and Little's law."""
    steps = np.roll(np.eye(timer + 1), 1, axis=1)
    steps[0, :2] = 1 - p, p
    law = markov.stationary(steps)
    held = law[1:] @ (1 + p * np.arange(timer))
    return p / law[-1], 1000 * law[-1], held / p


def thinned_bursts(p, size, keep, slots):
    slot = p * stats.binom.pmf(np.arange(size + 1), size, keep) + (1 - p) * np.eye(1, size + 1)[0]
    law = [1]
    for _ in range(slots):
        law = signal.convolve(law, slot, method="direct")
    return law[0], *moments(law)


def pause(rate, stall, room):
    """Packet k comes within the pause if the sum of k gaps is shorter."""
    comes = stats.gamma.cdf(stall / 1000, np.arange(1, 200), scale=1 / rate)
    return comes[room], comes[room:].sum(), np.argmax(comes <= 1e-3)


def guard_band(megabits, window, cycle, rate, size):
    gate = {"active": window, "vacation": cycle - window, "service_time": size * 8 / megabits}
    queue = qb.CyclicVacationQueue.from_arrival_rate(rate=rate / 1e6, **gate)
    together = queue.replay(qb.Trace(arrivals=np.arange(30) * 1e-3)).waits
    # Lone packets, which come at every point of the cycle.
    lone = np.arange(2000) * (3 + 1 / 2000) * cycle
    waits = queue.replay(qb.Trace(arrivals=lone), phase=cycle / 4000).waits
    return (together < window).sum(), queue.load, waits.mean()


def extrapolate(first, small, second, large, thousands):
    slope, level = np.polyfit([small, large], np.log10([first / 1e6, second / 1e6]), 1)
    packets = stats.nbinom(100, 1e-9).mean() + 100
    return -1 / slope, math.ceil((-9 - level) / slope), packets / (3.6e6 * thousands)


def fan_out(shards, rate, speed):
    """A request that finds n present stays for n + 1 services."""
    found = chain([rate] * 150, [speed] * 150)

    def percentile(count):
        def early(ms):
            return (found @ special.gammainc(np.arange(1, 152), speed * ms / 1000)) ** count

        return optimize.brentq(lambda ms: early(ms) - 0.99, 1, 500)

    return percentile(1), stats.binom.sf(0, shards, 0.01), percentile(shards)


def rush(speed, low, high, minutes):
    """Message by message."""
    arrivals = np.repeat([1 / high, 1 / low], [high * minutes, low * minutes * 5]).cumsum()
    queue = poisson_queue(1, qb.Deterministic(1 / speed), timeout=1e6)
    waits = queue.replay(qb.Trace(arrivals=arrivals)).waits
    waiting = waits > 1e-9
    return waits.max() * speed, arrivals[waiting].max() - minutes, waits[waiting].mean()


#: These solve the real system, where the problem asks for an approximation or ignores a little.
TOLERANCES = dict.fromkeys([overload, crowd, rush, guard_band, bottleneck], 5e-3)
