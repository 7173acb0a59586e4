# The basis of sample_portfolios/in-force.csv: savings, term and annuity tariffs. All figures are
# made up, and so are the improvement scale and the yield curve.

mortality:
  male: {table: standard-select}
  female: {table: standard-select, age_shift: -4}
interest: 1.25%
expenses: {alpha: 2.5%, beta: 3%, gamma: 0.2%, gamma_paid_up: 0.1%}
timing: {premiums: instalments, claims: mid_year}

# The figure for the balance sheet, which is also the one that is reconciled.
booked: {reserve: [zillmer, administration], floor: zero, plus: [bonus, dividend, unearned_premium]}

# What is really expected, for `valuate project` and `valuate compress`. It changes no reserve.
# No mortality is given here, so each tariff keeps its own.
projection:
  lapse: {rates: [8%, 6%, 4%, 3%, 2%]}   # by policy year; the last rate continues
  interest: {curve: yield-curve.csv, kind: spot}
  expenses: {per_policy: 60, inflation: 2%, commission: [40%, 2%]}

# Products of your own, in addition to the bundled ones. A policy's row may state its own guarantee
# or reversion.
products:
  mortgage: {on_death: {loan_interest: 4%}, lives: first_death}
  pension: {annuity: {frequency: 12}}
  joint_pension: {annuity: {frequency: 12, reversion: 60%}}
  deferred_pension: {on_death: premiums, annuity: {frequency: 12, guarantee_years: 5}}

# A tariff takes the assumptions above, except for the keys that it states itself.
tariffs:
  SAVE05:
    interest: 2.25%
    dividend: {epsilon1: 3%, epsilon2: 0.5%, waiting_years: 2, cap: 15%}
  SAVE15:
    dividend: {epsilon1: 2%, epsilon2: 0.25%, waiting_years: 3, cap: 10%}
  RISK:
    expenses: {alpha: 0.2%, beta: 5%, gamma: 0.03%, gamma_paid_up: 0.03%}
  ANNUITY:
    interest: 1.75%
    expenses: {alpha: 4%, beta: 3%, gamma: 1.5%, gamma_paid_up: 1.5%}
    mortality:
      male:
        table: standard-select
        improvement: {table: improvement.csv, column: male, base_year: 2010, formula: yearly}
      female:
        table: standard-select
        age_shift: -4
        improvement: {table: improvement.csv, column: female, base_year: 2010, formula: yearly}

portfolio:
  file: ../sample_portfolios/in-force.csv
  age_rule: nearest
