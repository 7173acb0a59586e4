"""Step 1: each kind of table file, read down to its numbers."""
