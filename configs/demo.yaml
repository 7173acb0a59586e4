# The assumptions of a valuation. Only mortality and interest are required.
# Any rate may be written like 4%, 0.04 or 4e-2.

mortality:
  # A bundled name (see: valuate tables list), soa:NUMBER, or a file, relative to this one.
  table: norway-1918-female

interest: 4%

# A dividend that rises each year, as a share of the gross premium. Remove it if there is none.
dividend:
  epsilon1: 10%      # the first dividend
  epsilon2: 2%       # its yearly rise
  waiting_years: 2   # policy years before the first dividend

# To use any of the following, remove the # before it.
# lapse: {rates: [8%, 6%, 4%, 2%]}   # by policy year; the last one continues
# expenses: {alpha: 4%, beta: 2%, gamma: 0.2%, zillmer: 2.5%}
# projection: {interest: 3%, expenses: {per_policy: 60}}   # for valuate project
