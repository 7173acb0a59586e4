"""A report as terminal text, JSON, CSV, xlsx or HTML."""
