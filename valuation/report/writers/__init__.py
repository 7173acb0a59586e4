"""A report as terminal text, JSON, CSV, xlsx or HTML, and the files of one row per policy."""
