title: Standard Select Survival Model
description: Makeham's law with two select years, H(t) = 0.9^(2 − t).
source: Dickson, Hardy and Waters (2009), Actuarial Mathematics for Life Contingent Risks
law:
  A: 0.00022
  B: 0.0000027
  c: 1.124
  select_years: 2
  H: [{factor: 0.81, base: 1.1111111111111112}]  # 0.9² · (1/0.9)^t
