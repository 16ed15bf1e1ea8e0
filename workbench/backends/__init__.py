"""The simulators that can run a case, behind one protocol: fast, reference and flow."""
