"""The fast simulator for all that is more than a plain incompressible flood: fully implicit.

The unknowns are each cell's oil pressure p and water saturation s. For oil and for water, in
surface volumes:

    d(phi s_a / B_a)/dt + div(v_a / B_a) = q_a,      v_a = -(kr_a / mu_a) K (grad p_a - rho_a g)

with p_water = p - pc(s). Each time step is solved by Newton's method.

    blocks.py         2x2 matrices as SIMD vectors, in which the kernels work
    cells.py          the rock and fluids of a case, and their properties in a given state
    equations.py      the residual and its Jacobian
    wells.py          wells and aquifers; controls.py decides which limit holds each
    linear_solver.py  GCR with a constrained pressure residual (CPR) preconditioner
    pressure_stage.py its first stage, on aggregates of cells
    newton.py         one time step
    time_stepping.py  the time loop, of second order where it can be; step_control.py sets its steps
    simulation.py     a case's intervals, taken one by one
    adjoint.py        gradients

`workbench.backends.reference` states the same model in plain NumPy, and is the one to read first.
"""
