"""The transport equation: water moves with the total flux, and sinks under gravity."""
