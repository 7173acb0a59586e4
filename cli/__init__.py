"""The command line: options in, reports out. It holds no formula."""
