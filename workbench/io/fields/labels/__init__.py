"""What the names, captions and coordinates in a file say about its numbers."""
