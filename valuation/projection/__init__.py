"""Expected cash flows month by month, and their present values.

The plain way would follow every policy through every month. Instead, what a policy is expected to
pay in a month is taken as the product of three things, each of which varies in fewer ways:

    an amount    by contract and policy year       amounts.py
    a chance     by cohort and month               chances.py
    a pattern    by month of the policy year       lines.py

A cohort is the policies that have the same chances (cohorts.py), and `terms.py` lines the three up.
`totals.py` adds up a cohort's amounts before any month is seen, and `policies.py` keeps each policy
apart. Both give `CashFlows`.
"""
