"""Cases and results as files for other people and other programs."""
