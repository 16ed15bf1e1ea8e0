"""What one plan gives: its result as a dataset, its score and its feasibility."""
