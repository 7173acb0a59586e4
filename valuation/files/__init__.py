"""Users' bytes as text, rows, numbers and dates. Nothing here is actuarial."""
