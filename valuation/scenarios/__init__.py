"""What a change of mortality or interest does to the reserves (Christen 1941)."""
