"""A linear model of well interference: every well's rate as a function of all the controls.

It is built on the well-to-well conductance matrix at one instant. Wells that are shut, or at their
BHP limit, are found by an active-set iteration. `sign` is +1 for an injector and -1 for a producer.
"""

import numpy as np

from workbench.model.arrays import Bools, Floats, Ints

_FEW_WELLS = 50


def linear_rates(
    conductances: list[Floats], sign: Floats, by_rate: Bools, controls: Floats, bhp_limit: Floats
) -> tuple[Floats, Floats, Bools, Bools]:
    """The model about these controls, from a conductance matrix for each realisation.

    Returns the response [realisation, well, control], the rates [realisation, well], which wells
    are at their BHP limit, and which are shut in every realisation.
    """
    wells = np.s_[: sign.size]
    if conductances[0].shape[1] > sign.size:  # a constant inflow acts as one more well, at 1 bar
        conductances = [np.pad(each, ((0, 1), (0, 0))) for each in conductances]
        sign, controls, bhp_limit = (np.append(each, 1.0) for each in (sign, controls, bhp_limit))
        by_rate = np.append(by_rate, False)
    is_at_limit = at_bhp_limit(np.mean(conductances, axis=0), sign, by_rate, controls, bhp_limit)
    modelled = np.where(is_at_limit, bhp_limit, controls)
    models = [rate_response(each, sign, by_rate & ~is_at_limit, modelled) for each in conductances]
    response = np.array([matrix for matrix, _ in models])
    is_shut = np.all([shut for _, shut in models], axis=0)
    rates = response @ modelled
    return response[:, wells, wells], rates[:, wells], is_at_limit[wells], is_shut[wells]


def rate_response(
    conductance: Floats, sign: Floats, by_rate: Bools, controls: Floats
) -> tuple[Floats, Bools]:
    """The matrix that turns controls near these into rates, and which wells then stand shut.

    A well at a BHP that would make it flow backwards is shut, which is a rate of zero.
    """
    shut = np.zeros(sign.size, dtype=bool)
    while True:
        response = sign[:, None] * (conductance @ _bhp_response(conductance, sign, by_rate, shut))
        response[by_rate | shut] = np.diag(by_rate)[by_rate | shut]
        rates = np.where(by_rate, 0.0, response @ controls)
        if not rates.min() < -1e-9 * conductance.trace():
            return response, shut
        shut[_worst(-rates, 1e-9 * conductance.trace())] = True


def at_bhp_limit(
    conductance: Floats, sign: Floats, by_rate: Bools, controls: Floats, bhp_limit: Floats
) -> Bools:
    """Which wells are at their BHP limit, short of their rate; at least one if all have rates."""
    is_at_limit = np.zeros(sign.size, dtype=bool)
    while (holds := by_rate & ~is_at_limit).any():
        modelled = np.where(is_at_limit, bhp_limit, controls)
        shut = rate_response(conductance, sign, holds, modelled)[1]
        bhp = _bhp_response(conductance, sign, holds, shut) @ modelled
        past_limit = np.where(holds, sign * (bhp - bhp_limit), -np.inf)
        if past_limit.max() <= 0 and not holds.all():
            break
        is_at_limit[_worst(past_limit, 0.0)] = True
    return is_at_limit


def _worst(excess: Floats, allowed: float) -> Ints:
    """The wells that change their status next: the one that is furthest above `allowed`.

    Each change costs a linear solve with all the wells, so among many wells the worst third change
    together.
    """
    count = int(np.count_nonzero(excess > allowed)) // 3 if excess.size > _FEW_WELLS else 1
    return np.argsort(-excess, kind="stable")[: max(1, count)]


def _bhp_response(conductance: Floats, sign: Floats, by_rate: Bools, shut: Bools) -> Floats:
    """The matrix that turns controls into the wells' pressures."""
    has_rate, identity = by_rate | shut, np.eye(sign.size)
    if not has_rate.any():
        return identity
    # The matrix is singular if no well is held at a BHP.
    regularization = (1e-9 * conductance.trace() + 1e-30) * identity
    equations = np.where(has_rate[:, None], conductance + regularization, identity)
    response: Floats = np.linalg.solve(equations, np.diag(np.where(by_rate, sign, ~shut)))
    return response
