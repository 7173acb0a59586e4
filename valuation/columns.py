"""The columns of a portfolio, each declared once.

From its declaration follow the headers that name a column, how its values are read and checked,
the basis keys that map it or give its default, and its place in a cell.
"""

from dataclasses import dataclass
from enum import Enum, auto

MAX_AGE = 150


class Kind(Enum):
    TEXT = auto()
    CODE = auto()  # text that stands for one of a few things; a cell holds its number
    WHOLE = auto()
    NUMBER = auto()
    DATE = auto()
    FLAG = auto()


class Place(Enum):
    """What a column is to a cell. Policies share a cell if they agree in all but the amounts."""

    CONTRACT = auto()  # fixed at issue, so that it settles the values at every duration
    STATE = auto()  # where the policy stands today
    AMOUNT = auto()  # added up; every reserve is linear in these


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    place: Place | None = None  # None for a column that only leads to others
    unit: str | None = None  # years, months or money
    low: int = 0  # the range of a whole number, or of a code's number
    high: int = MAX_AGE
    spellings: str = ""  # other headers, in lower case without spaces or accents


_DECLARED = (
    Column(
        "policy_id",
        Kind.TEXT,
        spellings="pointid policy polnum policynumber policyno policynr polid polno id polnr "
        "polizzennummer policennummer policenummer policennr police polizze vertragsnummer vsnr "
        "versicherungsnummer numerodepolice numeropolice nopolice nodepolice ndepolice npolice "
        "contractid",
    ),
    Column(
        "entry_age",
        Kind.WHOLE,
        Place.CONTRACT,
        "years",
        spellings="ageatentry issueage ageatissue ageentry eintrittsalter agealentree agedentree "
        "ageentree agealasouscription agesouscription",
    ),
    Column(
        "term",
        Kind.WHOLE,
        Place.CONTRACT,
        "years",
        low=1,
        spellings="policyterm polterm termyears lz laufzeit versicherungsdauer dureeducontrat "
        "dureecontrat dureedassurance",
    ),
    Column(
        "elapsed",
        Kind.WHOLE,
        Place.STATE,
        "years",
        spellings="durationinforce durationinit durationif elapsedyears yearselapsed yearsinforce "
        "elapsedtime abgelaufenedauer abgelaufenejahre verflossenezeit verflossenedauer "
        "bestandsdauer dureeecoulee anneesecoulees anciennete",
    ),
    Column(
        "sum_insured",
        Kind.NUMBER,
        Place.AMOUNT,
        "money",
        spellings="sumassured faceamount capital vs erlsumme insuredsum versicherungssumme "
        "sommeassuree capitalassure",
    ),
    Column(
        "premium",
        Kind.NUMBER,
        Place.AMOUNT,
        "money",
        spellings="annualpremium grosspremium annualgrosspremium premiumpp jbrutto jahrespramie "
        "jahrespraemie pramie praemie bruttopramie bruttopraemie jahresbeitrag bruttobeitrag prime "
        "primeannuelle primebrute",
    ),
    Column(
        "product",
        Kind.CODE,
        Place.CONTRACT,
        high=1023,
        spellings="producttype productcode productname produktname produktart produkt produit "
        "versicherungsart",
    ),
    Column(
        "premium_term",
        Kind.WHOLE,
        Place.CONTRACT,
        "years",
        low=1,
        spellings="premterm paymentterm premiumpayingterm premiumpaymentterm bzdauer "
        "beitragszahlungsdauer pramienzahlungsdauer praemienzahlungsdauer dureedesprimes "
        "dureedepaiement ppt pramiendauer praemiendauer beitragsdauer",
    ),
    Column("sex", Kind.CODE, Place.CONTRACT, high=1, spellings="gender geschl geschlecht sexe"),
    Column("tariff", Kind.CODE, Place.CONTRACT, high=1023, spellings="tarif"),
    Column("count", Kind.NUMBER, spellings="policycount polsifinit numberofpolicies anzahl nombre"),
    Column(
        "elapsed_months",
        Kind.WHOLE,
        unit="months",
        high=12 * MAX_AGE,
        spellings="durationmth durationmths durationmonths monthselapsed monthsinforce",
    ),
    Column(
        "issue_date",
        Kind.DATE,
        spellings="entrydate startdate dateofissue commencementdate beginn versicherungsbeginn "
        "datedeffet dateeffet datedebut",
    ),
    Column(
        "birth_date",
        Kind.DATE,
        spellings="dateofbirth dob gebdat geburtsdatum datenaissance datedenaissance",
    ),
    Column(
        "maturity_date",
        Kind.DATE,
        spellings="enddate expirydate ablauf ablaufdatum versicherungsablauf dateecheance "
        "datedecheance",
    ),
    Column(
        "attained_age",
        Kind.WHOLE,
        unit="years",
        spellings="currentage erreichtesalter ageatteint",
    ),
    Column(
        "frequency",
        Kind.CODE,
        spellings="paymentfreq premfreq premiumfreq premiumfrequency paymentfrequency freq "
        "zahlweise zahlungsweise zw fractionnement periodicite",
    ),
)
COLUMNS = {column.name: column for column in _DECLARED}


def names_of(*kinds: Kind) -> tuple[str, ...]:
    return tuple(name for name, column in COLUMNS.items() if column.kind in kinds)


DATE_COLUMNS = names_of(Kind.DATE)
TEXT_COLUMNS = names_of(Kind.TEXT, Kind.CODE)
NUMBER_COLUMNS = names_of(Kind.WHOLE, Kind.NUMBER)
