"""Feedback control: chooses the controls period by period, so that the limits hold."""
