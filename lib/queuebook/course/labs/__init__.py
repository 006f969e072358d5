"""The labs' tasks, by the name of the function that the student writes."""

from queuebook.course.labs import audit, chains, diffusion, inversion, replay, simulation

TASKS = {
    name: task
    for lab in (simulation, chains, diffusion, audit, inversion, replay)
    for name, task in lab.TASKS.items()
}
