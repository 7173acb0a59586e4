"""What each command reports, free of any file format."""
