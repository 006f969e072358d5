"""The queue with time-outs as a SimPy model.

Its clock counts whole ticks, so it never rounds, however long it has run. Times within ``SLACK``
ticks count as equal: a turn that comes just as patience ends is too late, and a server that is
freed just as a customer arrives is free.
"""

import numpy as np
import simpy
from simpy.events import ProcessGenerator

from queuebook.distributions import Array
from queuebook.simulation.histogram import Record
from queuebook.simulation.streams import Streams

SLACK = 2**30


def run(
    servers: int,
    slack: float,
    streams: Streams,
    warmup: int,
    customers: int,
    record: Record | None,
) -> Array:
    """Totals of: gaps, waits, the delayed, the served, their waits and work."""
    env, tick = simpy.Environment(), slack / SLACK
    pool = simpy.Resource(env, capacity=servers)
    totals = np.zeros(6)

    def customer(
        gap: float,
        work: float,
        patience: float,
        measured: bool,
    ) -> ProcessGenerator:
        arrived, timer = env.now, env.event()  # an event that never comes
        if patience < np.inf:
            timer = env.timeout(max(round(patience / tick) - SLACK, SLACK))
        with pool.request() as turn:
            yield turn | timer  # whichever comes first
            served = turn.triggered
            wait = (env.now - arrived) * tick if served else patience
            if served:
                yield env.timeout(round(work / tick))
        if measured:
            delayed = wait >= slack or not served
            totals[:] += gap, wait, delayed, served, served * wait, served * work
            if record:
                record(np.array([wait]), np.array([served]))

    def arrivals() -> ProcessGenerator:
        for number in range(warmup + customers):
            gap, work = next(streams["interarrival"]), next(streams["service"])
            limit = next(streams["timeout"]) if "timeout" in streams else np.inf
            env.process(customer(gap, work, limit, measured=number >= warmup))
            yield env.timeout(round(gap / tick))

    env.process(arrivals())
    env.run()
    return totals
