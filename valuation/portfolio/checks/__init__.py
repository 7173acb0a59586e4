"""Step 3: checks that look beyond one value: totals, repeated ids and the reach of the tables."""
