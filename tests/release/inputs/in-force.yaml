mortality:
  male: {table: standard-select}
  female: {table: standard-select, age_shift: -4}
interest: 1.25%
expenses: {alpha: 2.5%, beta: 3%, gamma: 0.2%, gamma_paid_up: 0.1%}
timing: {premiums: instalments, claims: mid_year}
booked: {reserve: [zillmer, administration], floor: zero, plus: [bonus, dividend, unearned_premium]}

projection:
  lapse: {rates: [8%, 6%, 4%]}
  interest: {curve: curve.csv, kind: spot}
  expenses: {per_policy: 60, inflation: 2%, commission: [40%, 2%]}

products:
  mortgage: {on_death: {loan_interest: 4%}, lives: first_death}
  pension: {annuity: {frequency: 12, reversion: 60%}}

tariffs:
  SAVE:
    dividend: {epsilon1: 3%, epsilon2: 0.5%, waiting_years: 2, cap: 15%}
  RISK:
    expenses: {alpha: 0.2%, beta: 5%, gamma: 0.03%}
    projection: {lapse: none}
  ANNUITY:
    interest: 1.75%
