"""A folder for each command: its options, its calculation and its frames."""
