# A law written out in the basis. These are Börlin's (1939) parameters for Norwegian women, with
# a shorter select period: H(t) = 1 − 0.02·(5 − t)².

mortality:
  law:
    A: 0.0032927
    B: 0.0000312335
    log10_c: 0.043
    select_years: 5
    H: [{factor: 1}, {factor: -0.02, power: 2}]
interest: 3.5%
dividend: {ε1: 10%, ε2: 2%, w: 2}
