"""What a change of the assumptions does to the reserves (Christen 1941)."""
