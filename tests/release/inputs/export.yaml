mortality: british-offices-om
interest: 3,5 %
portfolio:
  columns:
    policy_id: Vertrag
    entry_age: Alter
    term: Dauer
    elapsed: Jahre
    sum_insured: Leistung
    premium: Beitrag
    product: Art
  products: {K20: endowment, R10: term}
