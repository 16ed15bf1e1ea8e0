"""The discrete adjoint: gradients of an objective and of well rates in the controls.

A simulation is recorded on a tape and then undone step by step, as in reverse-mode differentiation
(for reservoirs, see Jansen, 2011). The adjoint of a quantity is the objective's derivative by it.
Eight objectives share one sweep, one in each SIMD lane.
"""
