"""Model points as a file: rows of the portfolio, with a new count."""
