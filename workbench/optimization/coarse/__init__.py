"""The coarse model of a large field, on which `auto` searches before it simulates the field."""
