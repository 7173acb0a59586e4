# The bundled products. Each pays shares of the sum insured.

endowment: {on_death: 100%, at_maturity: 100%}
term: {on_death: 100%}
whole_life: {on_death: 100%, for_life: true}
pure_endowment: {at_maturity: 100%}
terme_fixe: {at_term: 100%}
