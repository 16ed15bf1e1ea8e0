"""The fast simulator: two-phase, incompressible, immiscible flow on cells and connections.

That is the plain flood. Every other case goes to `implicit/`, which shares the grid and the linear
algebra.

With total mobility m = m_w + m_o and fractional flow f = m_w / m, two equations are solved in turn
(the sequential method):

    pressure    div v = q,                     v = -m K (grad p - (f rho_w + (1 - f) rho_o) g)
    transport   phi ds/dt + div v_w = q_w,     v_w = f v + f m_o (rho_w - rho_o) K g

Fluxes use the two-point flux approximation (TPFA), and the sources q follow Peaceman's well model.

    pressure/equation.py      the discrete pressure equation
    transport/cell_balance.py the discrete transport equation; segregation.py has its gravity term
    wells/well_model.py       the well model, with BHP and rate controls
    time_stepping.py          the time loop

`workbench.backends.reference` states the same model in plain NumPy, and is the one to read first.
"""
