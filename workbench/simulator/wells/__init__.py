"""The wells' perforations, and Peaceman's well model with BHP and rate controls."""
