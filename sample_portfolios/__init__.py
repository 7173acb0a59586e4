"""Bundled synthetic portfolios."""
