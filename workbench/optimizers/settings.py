"""Every constant of the algorithms. Each field's description is a line fit for a panel."""

from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from workbench.errors import InputError
from workbench.model.validation import Range, Validated

_Count = Annotated[int, Range(1, 1e9, whole=True)]
_Pull = Annotated[float, Range(0, 10)]
_Share = Annotated[float, Range(0.01, 0.99)]
_Step = Annotated[float, Range(0, 5000, above=True)]


class IterationLimits(NamedTuple):
    pso: int
    hybrid: int
    decoupled: int


# By the number of variables in the study's problems: 1A and 1B, 1C and 1D, 2A and 2B.
_STUDY_LIMITS = {
    16: IterationLimits(200, 200, 200),
    32: IterationLimits(300, 200, 200),
    78: IterationLimits(200, 150, 150),
}


def iteration_limits(variables: int) -> IterationLimits:
    """The limits of the study's problem that is nearest in its number of variables."""
    return _STUDY_LIMITS[min(_STUDY_LIMITS, key=lambda size: abs(size - variables))]


class Settings(Validated):
    """What all algorithms share."""

    start_draws: _Count = Field(
        default=2000, description="Most random plans to draw while looking for a feasible start."
    )


class SwarmSettings(Settings):
    particles: Annotated[int, Range(1, 2000, whole=True)] = Field(
        default=20, description="Plans that fly at once; more search wider and cost more."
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


class PollSettings(Settings):
    directions: Literal["study", "plain", "minimal"] = Field(
        default="study",
        description="Directions to poll: the study's 2N, one variable at a time, or only N + 1.",
    )
    first_step: _Step = Field(
        default=32.0, description="First step: in bar for a BHP, in 128ths of the range otherwise."
    )
    last_step: _Step = Field(
        default=1.0, description="The search has converged when the step has shrunk to this."
    )
    shrink: _Share = Field(
        default=0.5, description="Factor on the step after a poll that finds nothing better."
    )
    position_step_cells: Annotated[int, Range(1, 1000, whole=True)] = Field(
        default=1, description="Cells that a well moves in a poll, whatever the step."
    )

    @model_validator(mode="after")
    def _check_steps(self) -> Self:
        if self.first_step <= self.last_step:
            raise InputError(
                f"first_step = {self.first_step:g}: must be above last_step = {self.last_step:g}"
            )
        return self


class HybridSettings(PollSettings, SwarmSettings):
    patience: _Count = Field(
        default=5, description="Iterations in a row without improvement that set off a poll."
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
