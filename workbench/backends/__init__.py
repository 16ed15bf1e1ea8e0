"""The simulators that can run a case."""
