"""Chooses the controls period by period, inside one simulation, so that the limits hold."""
