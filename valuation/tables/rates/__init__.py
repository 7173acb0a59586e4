"""Step 2: what those numbers are, and the grid of rates that they make."""
