title: British Offices 1893, O[M]
description: Makeham's law with ten select years, A(t) = A − 0.0001886(10 − t) − 0.00368032·0.24^t
  and B(t) = B − 0.00000512422(10 − t)·c^−t.
source: Börlin (1939), Mitteilungen der Vereinigung schweizerischer Versicherungsmathematiker,
  chapter IV §1
law:
  A: 0.0060123
  B: 0.000102632
  log10_c: 0.039
  select_years: 10
  A_t:
    - {factor: 0.0060123}
    - {factor: -0.0001886, power: 1}
    - {factor: -0.00368032, base: 0.24}
  B_t:
    - {factor: 0.000102632}
    - {factor: -0.00000512422, power: 1, base: 0.9141132414702502}  # 1/c
