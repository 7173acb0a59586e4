"""Group methods, one a file. Each sees sums over a group, never a policy's reserve."""
