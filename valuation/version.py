"""The release number, stated once."""

VERSION = "1.2.0"
