# The basis of sample_portfolios/mixed-book.csv: three generations of savings tariffs and a term
# tariff. All figures are made up.

mortality:
  male: {table: standard-select, scale: 130%}
  female: {table: standard-select, scale: 130%, age_shift: -4}
interest: 1.25%
expenses: {alpha: 4%, beta: 3%, gamma: 0.2%, gamma_paid_up: 0.1%, zillmer: 2.5%, base: premium_sum}
lapse: {rates: [8%, 6%, 4%, 2%]}

# The realistic assumptions, for Piccard's necessary reserve and for projections.
second_order:
  mortality:
    male: {table: standard-select}
    female: {table: standard-select, age_shift: -4}
  interest: 3.5%

# A tariff takes the assumptions above, except for the keys that it states itself.
tariffs:
  T1995:
    interest: 3%
    dividend: {epsilon1: 5%, epsilon2: 0.5%, waiting_years: 2, cap: 20%}
  T2005:
    interest: 2.25%
    dividend: {epsilon1: 5%, epsilon2: 1%, waiting_years: 2, cap: 30%}
  T2015:
    dividend: {epsilon1: 8%, epsilon2: 1.5%, waiting_years: 3, cap: 50%}
  RISK:
    product: term
    expenses: {alpha: 4%, beta: 5%, gamma: 0.03%, gamma_paid_up: 0.03%, zillmer: 4%, base: premium_sum}

portfolio:
  file: ../sample_portfolios/mixed-book.csv
  age_rule: nearest
