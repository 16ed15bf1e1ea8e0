"""Turns a file's contents and the user's options into a field, or says what is missing."""
