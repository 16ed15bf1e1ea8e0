"""The settings of every algorithm. The app shows each field's description beside it."""

from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, StrictBool, model_validator

from workbench.errors import InputError
from workbench.model.validation import Range, Validated

_Count = Annotated[int, Range(1, 1e9, whole=True)]
_Size = Annotated[int, Range(1, 2000, whole=True)]
_Pull = Annotated[float, Range(0, 10)]
_Share = Annotated[float, Range(0.01, 0.99)]
_Step = Annotated[float, Range(0, 5000, above=True)]


class IterationLimits(NamedTuple):
    pso: int
    hybrid: int
    decoupled: int


# By the number of variables in the paper's problems: 1A and 1B, 1C and 1D, 2A and 2B.
_STUDY_LIMITS = {
    16: IterationLimits(200, 200, 200),
    32: IterationLimits(300, 200, 200),
    78: IterationLimits(200, 150, 150),
}


def iteration_limits(variables: int) -> IterationLimits:
    """The limits of the paper's problem that is nearest in its number of variables."""
    return _STUDY_LIMITS[min(_STUDY_LIMITS, key=lambda size: abs(size - variables))]


class Settings(Validated):
    """What all algorithms share."""

    start_draws: _Count = Field(
        default=2000, description="Most random plans to draw while looking for a feasible start."
    )


class SwarmSettings(Settings):
    particles: _Size = Field(
        default=20, description="Plans in the swarm; more search wider and cost more."
    )
    iterations: _Count | None = Field(
        default=None,
        description="Most moves of the swarm; by default the study's for a problem of this size.",
    )
    inertia: Annotated[float, Range(0, 2)] = Field(
        default=0.721, description="Share of its velocity that a particle keeps."
    )
    own_pull: _Pull = Field(default=1.193, description="Pull towards a particle's own best plan.")
    neighbour_pull: _Pull = Field(
        default=1.193, description="Pull towards the best plan among a particle's neighbours."
    )
    neighbours: Annotated[int, Range(0, 2000, whole=True)] = Field(
        default=2, description="Other particles that each one consults, drawn anew every iteration."
    )
    first_velocity: Annotated[float, Range(0, 1)] = Field(
        default=0.5, description="First velocity, as a share of the way to a second random plan."
    )
    min_velocity: Annotated[float, Range(0, 1)] = Field(
        default=1e-4,
        description="The swarm has settled when its mean velocity is this share of the ranges.",
    )


class StepSettings(Settings):
    first_step: _Step = Field(
        default=32.0, description="First step: in bar for a BHP, in 128ths of the range otherwise."
    )
    last_step: _Step = Field(
        default=1.0, description="The search has converged when the step has shrunk to this."
    )
    shrink: _Share = Field(
        default=0.5, description="Factor on the step when the search finds nothing better."
    )

    @model_validator(mode="after")
    def _check_steps(self) -> Self:
        if self.first_step <= self.last_step:
            raise InputError(
                f"first_step = {self.first_step:g}: must be above last_step = {self.last_step:g}"
            )
        return self


class PollSettings(StepSettings):
    directions: Literal["study", "plain", "minimal"] = Field(
        default="study",
        description="Directions to poll: the study's 2N, one variable at a time, or only N + 1.",
    )
    position_step_cells: Annotated[int, Range(1, 1000, whole=True)] = Field(
        default=1, description="Cells that a well moves in a poll, whatever the step."
    )


class ProbeSettings(StepSettings):
    probes: Annotated[int, Range(1, 1000, whole=True)] = Field(
        default=5, description="SPSA: gradient estimates in one iteration, of four plans each."
    )
    retries: Annotated[int, Range(0, 1000, whole=True)] = Field(
        default=2,
        description="SPSA: failed iterations that are tried again before the step shrinks.",
    )
    penalty: Annotated[float, Range(0, 1e6)] = Field(
        default=2.0,
        description="SPSA: percent of the best score that a plan loses per percent over a limit.",
    )


class HybridSettings(ProbeSettings, PollSettings, SwarmSettings):
    patience: _Count = Field(
        default=5, description="Iterations in a row without improvement that set off a poll."
    )
    local_step: Literal["poll", "spsa"] = Field(
        default="poll",
        description="What a stall sets off: the study's poll of 2N plans, or an SPSA iteration.",
    )


class DecoupledSettings(PollSettings, SwarmSettings):
    fixed_bhp_bar: _Step | None = Field(
        default=None,
        description="Producers' BHP while wells are placed; by default 25 bar above their lowest.",
    )
    placement_share: _Share = Field(
        default=0.5, description="Most of the budget that placing the wells may use."
    )


class PolishSettings(PollSettings):
    share: _Share = Field(default=0.2, description="Share of the budget kept back for the polish.")
    evaluations: _Count | None = Field(
        default=None, description="Most plans that the polish tries; by default it converges."
    )


class SpsaSettings(ProbeSettings):
    iterations: _Count = Field(default=200, description="Most iterations.")


class MadsSettings(StepSettings):
    iterations: _Count = Field(default=500, description="Most polls.")
    batch_size: _Size = Field(
        default=8, description="Plans tried at once; a poll ends with the first batch that gains."
    )


class GenerationSettings(Settings):
    population: Annotated[int, Range(4, 2000, whole=True)] | None = Field(
        default=None,
        description="Plans in a generation; by default 20 in ga and 4 + 3 ln(variables) in cmaes.",
    )
    iterations: _Count = Field(default=400, description="Most generations.")
    stall_generations: _Count = Field(
        default=60, description="The search ends after this many generations without a gain."
    )
    least_gain: Annotated[float, Range(0, 0.5)] = Field(
        default=1e-4, description="A gain counts if it is this share of all gains since the start."
    )


class CmaSettings(GenerationSettings):
    first_spread: Annotated[float, Range(1e-4, 1)] = Field(
        default=0.2, description="First standard deviation, as a share of each variable's range."
    )
    smoothness: Annotated[float, Range(0, 0.99)] = Field(
        default=0.8, description="First correlation between one period of a schedule and the next."
    )
    separable_above: _Size = Field(
        default=500,
        description="With more variables than this, only their spreads are learnt, to save time.",
    )


class GeneticSettings(GenerationSettings):
    tournament: Annotated[int, Range(1, 100, whole=True)] = Field(
        default=2, description="Plans that compete to be a parent; more favour the best more."
    )
    crossover: Annotated[float, Range(0, 1)] = Field(
        default=0.9, description="Share of the children that blend two parents."
    )
    mutations: Annotated[float, Range(0, 1000)] = Field(
        default=1.0, description="Places and schedules that mutate in a child, on average."
    )
    mutation_size: Annotated[float, Range(0, 1, above=True)] = Field(
        default=0.5, description="Deviation of the largest mutations, as a share of the range."
    )


class GradientSettings(Settings):
    iterations: _Count = Field(default=500, description="Most steps in one climb of the controls.")
    difference_step: Annotated[float, Range(0, 0.5, above=True)] = Field(
        default=0.02,
        description="Without an adjoint: the step of finite differences, as a share of the range.",
    )


class RandomSettings(Settings):
    iterations: _Count = Field(default=200, description="Batches to draw after the start.")
    batch_size: _Size = Field(default=20, description="Plans drawn at once.")


class PluginSettings(Settings):
    idle_asks: _Count = Field(
        default=1000, description="The search ends after this many asks in a row with no new plan."
    )


class AutoSettings(Settings):
    batch_size: _Size = Field(
        default=8, description="Layouts simulated at once; raise it for more cores."
    )
    patience: _Size = Field(
        default=3,
        description="Batches without a gain that end a round; one more for every three wells.",
    )
    rounds: _Size = Field(
        default=6, description="Rounds from fresh layouts that may pass without a gain."
    )
    gradient_steps: Annotated[int, Range(0, 2000, whole=True)] = Field(
        default=20, description="Most gradient steps that refine a plan while wells are placed."
    )
    coarse_model: StrictBool = Field(
        default=True,
        description="On a large field, try layouts on a coarse model before simulating the best.",
    )
