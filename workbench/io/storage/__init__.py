"""The files that the package writes and reads back: cases, results and checkpoints."""
