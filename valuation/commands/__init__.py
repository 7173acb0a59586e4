"""One function a command, from plain values to a Report. The command line and Python call these."""
