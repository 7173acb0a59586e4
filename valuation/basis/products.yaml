# The bundled products. A basis adds its own under `products`, in the same form.

endowment: {on_death: 100%, at_maturity: 100%}
term: {on_death: 100%}
whole_life: {on_death: 100%, for_life: true}
pure_endowment: {at_maturity: 100%}
terme_fixe: {at_term: 100%}
annuity: {annuity: {}}
decreasing_term: {on_death: linear}
