"""The parts that panels are made of: controls, maps and charts. They know nothing of cases."""
