"""The simulator run backward: slopes of an objective and of well rates in the controls."""
