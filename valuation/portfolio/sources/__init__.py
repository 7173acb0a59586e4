"""Step 1: each kind of file, cut into blocks of rows."""
