"""The sizes of the standard formula, as data.

The articles are those of Delegated Regulation (EU) 2015/35.
"""

from datetime import date
from typing import NamedTuple

MORTALITY = 1.15  # article 137: times every yearly rate of death
LONGEVITY = 0.8  # article 138
# Article 140: times the expenses, and added to their inflation. Commission is among them, but does
# not inflate (EIOPA, Q&A 1995).
EXPENSES, INFLATION = 1.1, 0.01
LAPSE_UP = 1.5  # article 142(2): times every yearly lapse rate, up to 1
LAPSE_DOWN, LAPSE_DOWN_AT_MOST = 0.5, 0.2  # article 142(3)
MASS_LAPSE = 0.4  # article 142(6). It is 0.7 for the management of group pension funds.
CATASTROPHE = 0.0015  # article 143: added to the yearly rate of death for twelve months

# Article 136(3), without disability and revision, which no contract here has.
RISKS = ("mortality", "longevity", "expense", "lapse", "catastrophe")
CORRELATIONS = (
    (1.00, -0.25, 0.25, 0.00, 0.25),
    (-0.25, 1.00, 0.25, 0.25, 0.00),
    (0.25, 0.25, 1.00, 0.50, 0.25),
    (0.00, 0.25, 0.50, 1.00, 0.25),
    (0.25, 0.00, 0.25, 0.25, 1.00),
)
LAPSES = ("lapse_up", "lapse_down", "mass_lapse")  # article 142(1): the largest counts


class MarginRules(NamedTuple):
    """Articles 37 and 39."""

    name: str
    cost_of_capital: float
    taper: float
    taper_floor: float


# Delegated Regulation (EU) 2026/269 amends both articles from this day.
AMENDED_FROM = date(2027, 1, 30)
ORIGINAL = MarginRules("EU rules before 30 January 2027", 0.06, 1.0, 0.0)
AMENDED = MarginRules("EU rules from 30 January 2027", 0.0475, 0.96, 0.5)
