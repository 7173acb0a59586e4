"""The release number, stated once."""

VERSION = "1.0.0"
