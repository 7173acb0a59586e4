# A valuation basis. Any rate may be written 4%, 0.04 or 4e-2.

mortality:
  # A bundled name (see: valuate tables list), soa:NUMBER, or a file beside this one.
  table: norway-1918-female

interest: 4%

# The rising dividend, as a share of the gross premium. Leave it out if there is none.
dividend:
  epsilon1: 10%      # the first dividend
  epsilon2: 2%       # its yearly rise
  waiting_years: 2   # policy years before the first

# Optional:
# lapse: {rates: [8%, 6%, 4%, 2%]}   # by policy year; the last one continues
# expenses: {alpha: 4%, beta: 2%, gamma: 0.2%, zillmer: 2.5%}
# portfolio:
#   columns: {sum_insured: AMOUNT}   # our name: your file's header
