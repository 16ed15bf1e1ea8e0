"""The reference simulator: the whole model in plain NumPy and SciPy, written to be read.

Water and oil are incompressible and immiscible, and fill the pores. Each phase a is conserved, and
flows by Darcy's law with the mobility lambda_a = kr_a(S) / mu_a, where S is the water saturation:

    phi dS_a/dt + div v_a = q_a,        v_a = -K lambda_a (grad p - rho_a g grad z)

The sum over both phases is the pressure equation, and the water's own is the transport equation.
They are solved in turn, which is the sequential implicit method. Read the files in this order:

    reservoir.py    cells, faces and mobilities: the two-point flux approximation (TPFA)
    wells.py        the well model: inflow, BHP and rate controls, and the head in the bore
    pressure.py     conservation of volume
    transport.py    conservation of water
    simulation.py   the time steps

Units are m, day, bar and cP. The methods are those of K.-A. Lie, An Introduction to Reservoir
Simulation Using MATLAB/GNU Octave (2019). This package imports nothing of `workbench.simulator`,
so that each of the two checks the other.
"""
