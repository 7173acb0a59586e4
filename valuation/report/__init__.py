"""Frames, the reports that are made of them, and the parts that several reports share."""
