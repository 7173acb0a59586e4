title: British Offices 1893, O[NM]
description: Makeham's law with five select years, A(t) = A − 0.0000311(5 − t)³ and
  B(t) = B(1 − 0.04056(5 − t)² + 0.005408(5 − t)³).
source: Börlin (1939), Mitteilungen der Vereinigung schweizerischer Versicherungsmathematiker,
  chapter IV §1
law:
  A: 0.0066076
  B: 0.000108987
  log10_c: 0.039
  select_years: 5
  A_t:
    - {factor: 0.0066076}
    - {factor: -0.0000311, power: 3}
  B_t:
    - {factor: 0.000108987}
    - {factor: -0.00000442051272, power: 2}  # −0.04056·B
    - {factor: 5.89401696E-7, power: 3}  # 0.005408·B
