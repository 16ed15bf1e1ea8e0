"""How each well's rate follows from all the wells' controls, at one instant."""

import numpy as np

from workbench.model.arrays import Bools, Floats, Ints

_FEW_WELLS = 50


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
    """The wells that their BHP limit keeps from their rate. If all have rates, one at least."""
    stuck = np.zeros(sign.size, dtype=bool)
    while (holds := by_rate & ~stuck).any():
        modelled = np.where(stuck, bhp_limit, controls)
        shut = rate_response(conductance, sign, holds, modelled)[1]
        bhp = _bhp_response(conductance, sign, holds, shut) @ modelled
        past_limit = np.where(holds, sign * (bhp - bhp_limit), -np.inf)
        if past_limit.max() <= 0 and not holds.all():
            break
        stuck[_worst(past_limit, 0.0)] = True
    return stuck


def _worst(excess: Floats, allowed: float) -> Ints:
    """The well with the most excess; among many wells, the worse part of those above `allowed`.

    Each choice costs a solve with all the wells, so many cannot be taken one by one.
    """
    count = int(np.count_nonzero(excess > allowed)) // 3 if excess.size > _FEW_WELLS else 1
    return np.argsort(-excess, kind="stable")[: max(1, count)]


def _bhp_response(conductance: Floats, sign: Floats, by_rate: Bools, shut: Bools) -> Floats:
    """The matrix that turns controls into the wells' pressures."""
    given, identity = by_rate | shut, np.eye(sign.size)
    if not given.any():
        return identity
    # A little leak keeps this solvable where no well holds a pressure.
    leak = (1e-9 * conductance.trace() + 1e-30) * identity
    equations = np.where(given[:, None], conductance + leak, identity)
    response: Floats = np.linalg.solve(equations, np.diag(np.where(by_rate, sign, ~shut)))
    return response
