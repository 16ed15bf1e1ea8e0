"""Feedback control: chooses the controls period by period, within the rate limits."""
