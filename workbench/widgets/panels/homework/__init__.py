"""Setting an assignment, working on it, and marking what was handed in."""
