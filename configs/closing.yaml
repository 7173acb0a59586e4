# The basis with which sample_portfolios/in-force.csv and riders.csv close the year. It is
# in-force.yaml with a strengthening, surrender values and two carried tariffs. All figures are made
# up.

mortality:
  male: {table: standard-select}
  female: {table: standard-select, age_shift: -4}
interest: 1.25%
expenses: {alpha: 2.5%, beta: 3%, gamma: 0.2%, gamma_paid_up: 0.1%}
timing: {premiums: instalments, claims: mid_year}

# The figure that the administration system reports.
booked: {reserve: [zillmer, administration], floor: zero, plus: [bonus, dividend, unearned_premium]}

# For the balance sheet, every tariff earns at most the reference rate for the next 15 years.
strengthening: {interest: {reference: 1.57%, years: 15}}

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
    surrender: {of: zillmer, spread_years: 5, share: 98%}
  SAVE15:
    like: SAVE05
    interest: 1.25%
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
    strengthening:   # annuitants live longer than the tariff assumed
      mortality:
        male:
          table: standard-select
          improvement: {table: improvement.csv, column: male, base_year: 2010, formula: yearly}
          scale: 85%
        female:
          table: standard-select
          age_shift: -4
          improvement: {table: improvement.csv, column: female, base_year: 2010, formula: yearly}
          scale: 85%
  DISABILITY: {carried: true}
  FUND: {carried: true}

portfolio:
  file: ../sample_portfolios/in-force.csv   # to add the riders, name both files in the command
  age_rule: nearest
