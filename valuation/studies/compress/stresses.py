"""The shocks that model points are fitted to, and those that they are only tried under."""

from collections.abc import Sequence
from contextlib import suppress

from valuation.basis.shocks import Shock
from valuation.errors import InputError
from valuation.projection.outlook import Outlook
from valuation.studies.compress.figures import Stresses

_FITTED = ("mortality:+30%", "mortality:-35%", "lapse:+100%", "lapse:-75%")
_TRIED = ("mortality:+15%", "lapse:+50%", "interest:-50bp", "mass_lapse:40%")


def fitted_and_tried(base: Outlook, asked: Sequence[Shock]) -> tuple[Stresses, Stresses]:
    """The shocks `asked` for are tried too."""
    fitted, tried = _usual(base, _FITTED), _usual(base, _TRIED)
    taken = {(shock.kind, shock.size) for shock in map(Shock.parse, fitted | tried)}
    further = [shock for shock in asked if (shock.kind, shock.size) not in taken]
    return fitted, tried | {shock.name: base.shocked(shock) for shock in further}


def _usual(base: Outlook, names: Sequence[str]) -> Stresses:
    found = {}
    for shock in map(Shock.parse, names):
        if shock.kind != "lapse" or base.has_lapses:
            with suppress(InputError):  # the interest is at its lower limit
                found[shock.name] = base.shocked(shock)
    return found
