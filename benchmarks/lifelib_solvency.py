"""Prints the seconds that lifelib's TradLife_A_EX1 takes for the risk margin of one policy.

It is the mean over two of the model's own policies, and loading the model is not timed. They are
short ones, which favours lifelib: a whole life policy takes about twenty times as long.
"""

import time
from pathlib import Path

import lifelib
import modelx

MODEL = Path(lifelib.__file__).parent / "libraries" / "annuallife" / "TradLife_A_EX1"
POLICIES = (40, 270)  # term cover for 15 years, and an endowment for 10

if __name__ == "__main__":
    projection = modelx.read_model(MODEL).Projection
    projection[0].risk_life(0)  # reads the workbook of inputs
    start = time.perf_counter()
    for policy in POLICIES:
        projection[policy].risk_margin(0)
    print((time.perf_counter() - start) / len(POLICIES))
