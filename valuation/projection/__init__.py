"""Expected cash flows month by month, and their present values."""
