"""Step 2: which column is which, and its values as numbers, dates and codes."""
