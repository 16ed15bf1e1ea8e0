"""One optimisation run: its request, trial log, checkpoint and dataset."""
