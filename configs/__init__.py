"""Bundled bases and mortality laws."""
