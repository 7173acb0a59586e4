"""A folder for each command: `options.py` declares it, and `study.py` carries it out."""
