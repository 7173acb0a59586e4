title: Norwegian insured lives 1918, men
description: Makeham's law with ten select years, H(t) = 1 − ½(1 − t/10)² and
  I(t) = 0.1·A·(1 − t/10)². A is as Börlin prints it. It is an eighth of the women's,
  and may be a misprint for 0.0040295.
source: Börlin (1939), Mitteilungen der Vereinigung schweizerischer Versicherungsmathematiker,
  chapter IV §1
law:
  A: 0.00040295
  B: 0.000036132
  log10_c: 0.043
  select_years: 10
  H: [{factor: 1}, {factor: -0.005, power: 2}]
  I: [{factor: 4.0295e-7, power: 2}]
