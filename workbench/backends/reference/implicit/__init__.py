"""The general model, fully implicit: oil and water that are slightly compressible.

The surface volume of each phase a is conserved. With b = 1/B, and the depth z:

    d(phi b_a S_a)/dt + div(b_a v_a) = q_a,     v_a = -K (kr_a / mu_a) (grad p_a - rho_a g grad z)

The unknowns are the oil's pressure and the water's saturation; p_w = p_o - pc(S_w). Each time step
is backward Euler, and Newton's method solves all of its equations at once. The conventions are
those of OPM Flow: A. F. Rasmussen and others, The Open Porous Media Flow reservoir simulator,
Computers & Mathematics with Applications 81 (2021). Read the files in this order:

    reservoir.py    the fluids in each cell, and the flux across each face
    wells.py        inflow, the head in the bore, the wells' limits and the field's capacities
    aquifers.py     the influx of analytic aquifers
    equations.py    the residual, its Jacobian and Newton's method
    simulation.py   the history, the schedule and the time steps

No derivative of a flux is written out. A quantity f is carried as the complex number f + i h df,
with a tiny h, and ordinary arithmetic then carries df along. This is the complex step of W. Squire
and G. Trapp, SIAM Review 40 (1998). Such arrays have a first axis for the two unknowns of a cell.
"""
