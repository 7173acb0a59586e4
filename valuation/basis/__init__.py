"""The valuation basis: its assumptions, and the YAML that states them."""
