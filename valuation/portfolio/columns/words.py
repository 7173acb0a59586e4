"""What the usual English, German and French codes mean."""

from enum import IntEnum

from valuation.files.text import folded
from valuation.reserves.cells import BOTH, FIRST, NEITHER, SECOND

SINGLE = 0  # in place of a number of premiums a year
IN_FORCE, PAID_UP, ENDED = range(3)


class ExitReason(IntEnum):
    UNSTATED = 0
    DIED = 1
    LAPSED = 2  # or surrendered
    MATURED = 3  # or expired


_EXITS: dict[int, str] = {
    ExitReason.UNSTATED: "ended terminated inactive closed void nottakenup ntu erloschen beendet "
    "inaktiv termine annule sorti",
    ExitReason.DIED: "dead death died deceased deathclaim tod verstorben decede deces",
    ExitReason.LAPSED: "lapsed lapse surrendered surrender cancelled canceled storno storniert "
    "gekundigt gekuendigt ruckkauf rueckkauf zuruckgekauft resilie resiliee rachete rachetee "
    "rachat rachattotal",
    ExitReason.MATURED: "matured expired maturityclaim abgelaufen ablauf echu echue",
}
_SEXES = {
    0: "m male man mann mannlich h homme masculin",
    1: "f w female woman frau weiblich femme feminin",
}
_FREQUENCIES = {
    SINGLE: "single singlepremium sp once oneoff lumpsum einmal einmalig einmalbeitrag eb "
    "einmalpramie einmalpraemie einmaleinlage einmalerlag unique primeunique",
    1: "1 a y j annual annually yearly jahrlich jaehrlich annuel annuelle",
    2: "2 h halfyearly semiannual semiannually halbjahrlich halbjaehrlich semestriel semestrielle",
    3: "3",
    4: "4 q v quarterly vierteljahrlich vierteljaehrlich quartal trimestriel trimestrielle",
    6: "6",
    12: "12 m monthly monatlich mensuel mensuelle",
}
_STATUSES = {
    IN_FORCE: "inforce if active live current premiumpaying paying inpayment deferred aktiv akt "
    "inkraft laufend bestand beitragspflichtig bpfl pramienpflichtig praemienpflichtig "
    "anwartschaft rentenbezug actif encours envigueur enservice inforcepremiumpaying",
    PAID_UP: "paidup pup reducedpaidup rpu madepaidup beitragsfrei beitragsfreigestellt bfr "
    "pramienfrei praemienfrei reduit reduite libere liberee misenreduction inforcepaidup",
    ENDED: " ".join(_EXITS.values()),
}
_ALIVE = {
    BOTH: "both beide lesdeux yes y true alive ja oui",
    FIRST: "first erste erster premier",
    SECOND: "second zweite zweiter",
    NEITHER: "neither none keiner aucun no n false dead nein non",
}


def _by_word(meanings: dict[int, str]) -> dict[str, int]:
    return {word: meaning for meaning, words in meanings.items() for word in words.split()}


_SEX, _FREQUENCY, _WHO = _by_word(_SEXES), _by_word(_FREQUENCIES), _by_word(_ALIVE)
_STATUS, _EXIT = _by_word(_STATUSES), _by_word(_EXITS)


def sex_named(text: str) -> int | None:
    return _SEX.get(folded(text))


def frequency_named(text: str) -> int | None:
    """Payments a year, or SINGLE."""
    if text.replace(".", "", 1).isdecimal():  # 12.0 and 01, but not 1.2
        return _FREQUENCY.get(f"{float(text):g}")
    return _FREQUENCY.get(folded(text))


def status_named(text: str) -> int | None:
    """Also from a list of codes, as in `02 - paid up`."""
    return _STATUS.get(folded(text).lstrip("0123456789"))


def exit_reason_named(text: str) -> int | None:
    return _EXIT.get(folded(text).lstrip("0123456789"))


def alive_named(text: str) -> int | None:
    return _WHO.get(folded(text))
