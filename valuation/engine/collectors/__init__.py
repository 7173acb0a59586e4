"""What is kept of the blocks as they pass, a file for each purpose."""
