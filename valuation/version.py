"""The release number, stated once."""

VERSION = "1.1.0"
