"""Virtual furrows and nodes, and the recorded irrigations."""
