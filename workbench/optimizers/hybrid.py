"""A hybrid of PSO and pattern search: the swarm polls around its best point when it stalls.

This is PSwarm, of Vaz and Vicente (2007), "A particle swarm pattern search method for bound
constrained global optimization", as modified by Humphries, Haynes and James (2014), "Simultaneous
and sequential approaches to joint optimization of well placement and control", Computational
Geosciences. The defaults are those of the conference version of that paper.
"""

from workbench.optimizers.base import Optimizer, Search
from workbench.optimizers.gps import Stencil
from workbench.optimizers.pso import Swarm, iterations_left, with_iterations
from workbench.optimizers.settings import HybridSettings, iteration_limits
from workbench.optimizers.spsa import SpsaStep, spsa_evaluations


class Hybrid(Optimizer[HybridSettings]):
    """Runs until the iteration limit, or until both the swarm and the poll have converged."""

    def evaluations_left(self) -> float:
        by_poll = self.settings.local_step == "poll"
        local_step = 2 * self.space.size if by_poll else spsa_evaluations(self.settings)
        polled = local_step / self.settings.patience / 2  # half the polls that there could be
        iterations = iterations_left(self.settings, self.iteration) + 1
        return (self.settings.particles + polled) * iterations

    def _complete(self, settings: HybridSettings) -> HybridSettings:
        return with_iterations(settings, iteration_limits(self.space.size).hybrid)

    def _search(self) -> Search:
        swarm = yield from Swarm.initialize(self.space, self.settings, self.rng, self.start)
        by_poll = self.settings.local_step == "poll"
        local = Stencil(self.space, self.settings) if by_poll else SpsaStep(self, self.settings)
        stalled = 0
        while swarm is not None and iterations_left(self.settings, self.iteration):
            self.iteration += 1
            before = self.best_score
            yield from swarm.move(self.iteration)
            stalled = 0 if self.best_score > before else stalled + 1
            if stalled == self.settings.patience:
                stalled, best = 0, swarm.best_scores.argmax()
                swarm.best_points[best], swarm.best_scores[best] = yield from local.poll(
                    swarm.best_points[best], swarm.best_scores[best], self.iteration
                )
            if swarm.converged and local.converged:
                return
