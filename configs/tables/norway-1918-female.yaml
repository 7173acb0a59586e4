title: Norwegian insured lives 1918, women
description: Makeham's law with ten select years, H(t) = 1 − ½(1 − t/10)².
source: Börlin (1939), Mitteilungen der Vereinigung schweizerischer Versicherungsmathematiker,
  chapter IV §1
law:
  A: 0.0032927
  B: 0.0000312335
  log10_c: 0.043
  select_years: 10
  H: [{factor: 1}, {factor: -0.005, power: 2}]
