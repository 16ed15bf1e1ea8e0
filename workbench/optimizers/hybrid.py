"""The study's modified PSwarm: a swarm that polls around its best point when it stalls."""

from workbench.optimizers.base import Optimizer, Search
from workbench.optimizers.gps import Stencil
from workbench.optimizers.pso import Swarm, iterations_left, with_iterations
from workbench.optimizers.settings import HybridSettings, iteration_limits
from workbench.optimizers.spsa import Climber, climb_evaluations


class Hybrid(Optimizer[HybridSettings]):
    """Run until the iteration limit, or until the swarm has settled and the poll converged."""

    def evaluations_left(self) -> float:
        by_poll = self.settings.local_step == "poll"
        local_step = 2 * self.space.size if by_poll else climb_evaluations(self.settings)
        polled = local_step / self.settings.patience / 2  # half the polls that there could be
        iterations = iterations_left(self.settings, self.iteration) + 1
        return (self.settings.particles + polled) * iterations

    def _complete(self, settings: HybridSettings) -> HybridSettings:
        return with_iterations(settings, iteration_limits(self.space.size).hybrid)

    def _search(self) -> Search:
        swarm = yield from Swarm.launch(self.space, self.settings, self.rng, self.start)
        by_poll = self.settings.local_step == "poll"
        local = Stencil(self.space, self.settings) if by_poll else Climber(self, self.settings)
        stalled = 0
        while swarm is not None and iterations_left(self.settings, self.iteration):
            self.iteration += 1
            before = self.best_score
            yield from swarm.fly(self.iteration)
            stalled = 0 if self.best_score > before else stalled + 1
            if stalled == self.settings.patience:
                stalled, leader = 0, swarm.best_scores.argmax()
                swarm.best_points[leader], swarm.best_scores[leader] = yield from local.poll(
                    swarm.best_points[leader], swarm.best_scores[leader], self.iteration
                )
            if swarm.settled and local.converged:
                return
