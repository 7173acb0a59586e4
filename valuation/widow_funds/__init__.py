"""Widows' funds (Jenzer 1930)."""
