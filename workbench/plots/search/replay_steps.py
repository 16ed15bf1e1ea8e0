"""A run cut into the steps that its algorithm took. Trials are counted from 0."""

from itertools import groupby
from typing import NamedTuple

import numpy as np
import xarray as xr

from workbench.model.arrays import Ints
from workbench.model.datasets.objectives import objective_variable
from workbench.model.datasets.results import single_result


class Step(NamedTuple):
    phase: str
    iteration: int
    end: int  # the number of simulations so far
    trials: Ints  # where each particle is, or each plan that a poll tried
    origins: Ints  # for each of those: where the particle was before, or the centre of the poll
    best: int | None  # the best feasible trial so far

    @property
    def is_poll(self) -> bool:
        return self.phase in ("poll", "polish")


def replay_steps(run: xr.Dataset) -> list[Step]:
    """A plan that came from the cache left no trial, so its particle is shown where it last was."""
    run = single_result(run, "trial_phase", "optimize")
    phase, iteration, member, centre = (
        run[f"trial_{name}"].values.tolist() for name in ("phase", "iteration", "member", "centre")
    )
    best_so_far = run[objective_variable(run, "best_npv_usd")].values
    rises = np.flatnonzero(np.diff(np.nan_to_num(best_so_far, nan=-1e300), prepend=-1e300) > 0)
    # In the paper's algorithms a member is drawn again and again until it is feasible.
    redraws = set(phase) <= {"start", "swarm", "poll", "probe", "polish"}
    particles: dict[int, int] = {}
    steps = []
    for (name, number), group in groupby(range(len(phase)), lambda n: (phase[n], iteration[n])):
        trials = list(group)
        end = trials[-1] + 1
        best = int(rises[rises < end][-1]) if (rises < end).any() else None
        if name == "swarm" or (name == "start" and redraws):
            before, particles = particles, particles | {member[n]: n for n in trials}
            trials = list(particles.values())
            moved = before if name == "swarm" else {}
            origins = [moved.get(particle, n) for particle, n in particles.items()]
        else:
            origins = [centre[n] - 1 if centre[n] else n for n in trials]
        steps.append(Step(name, number, end, np.array(trials), np.array(origins), best))
    return steps
