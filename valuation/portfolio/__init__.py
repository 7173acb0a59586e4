"""Policy files, read in blocks and checked."""
