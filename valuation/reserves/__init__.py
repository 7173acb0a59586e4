"""Individual reserves. No I/O."""
