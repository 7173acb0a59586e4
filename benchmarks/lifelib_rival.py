"""Prints the present values that lifelib's BasicTerm_ME gives for a file of model points.

Usage: python lifelib_rival.py FILE
"""

import json
import sys

import pandas as pd
from lifelib_inputs import load, present_values

if __name__ == "__main__":
    projection = load("BasicTerm_ME")
    projection.model_point_table = pd.read_csv(sys.argv[1], index_col="policy_id")
    print(json.dumps(present_values(projection)))
