"""The columns of a portfolio, each declared once.

From its declaration follow the headers that name a column, how its values are read and checked,
the basis keys that map it or give its default, and its place in a cell.
"""

from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction

MAX_AGE = 150

# The units in which a file may give a column, each with its size.
MONTHS_IN = {"years": 12, "quarters": 3, "months": 1}
MULTIPLES = {"units": 1, "hundreds": 100, "thousands": 10**3, "lakhs": 10**5, "millions": 10**6}
MULTIPLES |= {"billions": 10**9}
CENTS = {"cents": Fraction(1, 100)}
SHARES = {"per_cent": Fraction(1, 100), "per_mille": Fraction(1, 1000)}
SHARES |= {"basis_points": Fraction(1, 10_000)}
TIMES_A_YEAR = {"per_year": 1, "per_half_year": 2, "per_quarter": 4, "per_month": 12}
FACTOR = "factor"  # 1.5 for a rate of 50%


class Kind(Enum):
    TEXT = auto()
    CODE = auto()  # text that stands for one of a few things; a cell holds its number
    WHOLE = auto()
    NUMBER = auto()
    RATE = auto()  # like 2% or 0.02
    DATE = auto()
    FLAG = auto()


class Place(Enum):
    """What a column is to a cell. Policies share a cell if they agree in all but the amounts."""

    CONTRACT = auto()  # fixed at issue, so that it settles the values at every duration
    STATE = auto()  # where the policy stands today
    AMOUNT = auto()  # added up; every reserve is linear in these


class Use(Enum):
    """The rows for which a column counts. Others may leave it empty."""

    ALL = "policy"
    ANNUITIES = "annuity"
    MATURITIES = "policy with a payment at maturity"
    TWO_LIVES = "policy on two lives"


@dataclass(frozen=True)
class PolicyColumn:
    name: str
    kind: Kind
    place: Place | None = None  # None for a column that only leads to others
    unit: str | None = None  # years, months, money, money a year, policies or rate
    low: int = 0  # the range of a whole number, a rate or a code's number
    high: int = MAX_AGE
    spellings: str = ""  # other headers, in lower case without spaces or accents
    rarer: str = ""  # headers that give way to those, such as Prophet's variables
    use: Use | None = None  # for a column that a file may lack and that needs no rule of its own
    bare: float = 1  # the highest rate that is believed without a percent sign
    may_be_factor: bool = False
    only_if_mapped: bool = False  # as its name means other things too
    of_exits: bool = False  # read only by the commands that follow policies to their end

    @property
    def is_time(self) -> bool:
        return self.unit in ("years", "months")

    @property
    def is_money(self) -> bool:
        return self.unit in ("money", "money a year")

    @property
    def sizes(self) -> dict[str, Fraction]:
        """The units that a file may use, each as a multiple of the column's own. A share, in a
        column of money, is one of the sum insured."""
        if self.is_time:
            own = MONTHS_IN[str(self.unit)]
            return {word: Fraction(months, own) for word, months in MONTHS_IN.items()}
        sizes: dict[str, Fraction | int] = {"units": 1}
        if self.is_money or self.unit == "policies":
            sizes.update(MULTIPLES)
        if self.is_money:
            sizes.update(CENTS)
        if self.unit == "rate" or (self.is_money and self.name != "sum_insured"):
            sizes.update(SHARES)
        return {word: Fraction(size) for word, size in sizes.items()}

    @property
    def periods(self) -> dict[str, int]:
        return TIMES_A_YEAR if self.unit == "money a year" else {}


_DECLARED = (
    PolicyColumn(
        "policy_id",
        Kind.TEXT,
        spellings="pointid policy polnum policynumber policyno policynr polid polno id polnr "
        "polizzennummer policennummer policenummer policennr police polizze vertragsnummer vsnr "
        "versicherungsnummer numerodepolice numeropolice nopolice nodepolice ndepolice npolice "
        "contractid",
        rarer="polnumber",
    ),
    PolicyColumn(
        "entry_age",
        Kind.WHOLE,
        Place.CONTRACT,
        "years",
        spellings="ageatentry issueage ageatissue ageentry eintrittsalter agealentree agedentree "
        "ageentree agealasouscription agesouscription",
    ),
    PolicyColumn(
        "term",
        Kind.WHOLE,
        Place.CONTRACT,
        "years",
        low=1,
        spellings="policyterm polterm termyears lz laufzeit versicherungsdauer dureeducontrat "
        "dureecontrat dureedassurance",
        rarer="vertragslaufzeit vertragsdauer",
    ),
    PolicyColumn(
        "elapsed",
        Kind.WHOLE,
        Place.STATE,
        "years",
        spellings="durationinforce durationinit durationif elapsedyears yearselapsed yearsinforce "
        "elapsedtime abgelaufenedauer abgelaufenejahre verflossenezeit verflossenedauer "
        "bestandsdauer dureeecoulee anneesecoulees anciennete",
    ),
    PolicyColumn(
        "sum_insured",
        Kind.NUMBER,
        Place.AMOUNT,
        "money",
        spellings="sumassured faceamount capital vs erlsumme insuredsum versicherungssumme "
        "sommeassuree capitalassure",
        rarer="sumassd",
    ),
    PolicyColumn(
        "premium",
        Kind.NUMBER,
        Place.AMOUNT,
        "money a year",
        spellings="annualpremium grosspremium annualgrosspremium premiumpp jbrutto jahrespramie "
        "jahrespraemie pramie praemie bruttopramie bruttopraemie jahresbeitrag bruttobeitrag prime "
        "primeannuelle primebrute",
        rarer="annualprem annprem prem beitrag",
    ),
    PolicyColumn(
        "product",
        Kind.CODE,
        Place.CONTRACT,
        high=1023,
        spellings="producttype productcode productname produktname produktart produkt produit "
        "versicherungsart",
    ),
    PolicyColumn(
        "premium_term",
        Kind.WHOLE,
        Place.CONTRACT,
        "years",
        low=1,
        spellings="premterm paymentterm premiumpayingterm premiumpaymentterm bzdauer "
        "beitragszahlungsdauer pramienzahlungsdauer praemienzahlungsdauer dureedesprimes "
        "dureedepaiement ppt pramiendauer praemiendauer beitragsdauer",
        rarer="prempaybl",
    ),
    PolicyColumn(
        "sex", Kind.CODE, Place.CONTRACT, high=1, spellings="gender geschl geschlecht sexe"
    ),
    PolicyColumn("tariff", Kind.CODE, Place.CONTRACT, high=1023, spellings="tarif"),
    PolicyColumn(
        "count",
        Kind.NUMBER,
        unit="policies",
        spellings="policycount polsifinit numberofpolicies anzahl nombre",
        rarer="initpolsif nopolsif nopols",
    ),
    PolicyColumn("term_months", Kind.WHOLE, unit="months", low=12, high=12 * MAX_AGE),
    PolicyColumn("premium_term_months", Kind.WHOLE, unit="months", low=12, high=12 * MAX_AGE),
    PolicyColumn(
        "maturity_age",
        Kind.WHOLE,
        unit="years",
        low=1,
        rarer="ageatmaturity expiryage ageatexpiry endalter ablaufalter schlussalter ageauterme "
        "agealecheance",
    ),
    PolicyColumn(
        "elapsed_months",
        Kind.WHOLE,
        unit="months",
        high=12 * MAX_AGE,
        spellings="durationmth durationmths durationmonths monthselapsed monthsinforce",
    ),
    PolicyColumn(
        "issue_date",
        Kind.DATE,
        spellings="entrydate startdate dateofissue commencementdate beginn versicherungsbeginn "
        "datedeffet dateeffet datedebut",
    ),
    PolicyColumn(
        "birth_date",
        Kind.DATE,
        spellings="dateofbirth dob gebdat geburtsdatum datenaissance datedenaissance",
    ),
    PolicyColumn(
        "maturity_date",
        Kind.DATE,
        spellings="enddate expirydate ablauf ablaufdatum versicherungsablauf dateecheance "
        "datedecheance",
    ),
    PolicyColumn(
        "attained_age",
        Kind.WHOLE,
        unit="years",
        spellings="currentage erreichtesalter ageatteint",
    ),
    PolicyColumn(
        "frequency",
        Kind.CODE,
        Place.CONTRACT,
        high=12,
        spellings="paymentfreq premfreq premiumfreq premiumfrequency paymentfrequency freq "
        "zahlweise zahlungsweise zw fractionnement periodicite",
        rarer="zahlw",
    ),
    PolicyColumn(
        "status",
        Kind.CODE,
        spellings="policystatus contractstatus vtgstatus vertragsstatus statut statutcontrat",
    ),
    PolicyColumn(
        "annuity",
        Kind.NUMBER,
        Place.AMOUNT,
        "money a year",
        spellings="annuityamount annualannuity annualpension pensionamount rente jahresrente "
        "renteannuelle",
        use=Use.ANNUITIES,
    ),
    PolicyColumn(
        "deferment",
        Kind.WHOLE,
        Place.CONTRACT,
        "years",
        spellings="defermentperiod deferralperiod deferredperiod deferral aufschub aufschubzeit "
        "aufschubdauer differe dureedudiffere",
        use=Use.ANNUITIES,
    ),
    PolicyColumn(
        "annuity_frequency",
        Kind.CODE,
        Place.CONTRACT,
        high=365,
        spellings="annuityfreq rentenzahlweise rentenzahlungsweise",
    ),
    PolicyColumn(
        "guarantee_years",
        Kind.WHOLE,
        Place.CONTRACT,
        "years",
        spellings="guarantee guaranteeperiod guaranteedperiod guaranteedyears garantiezeit "
        "rentengarantiezeit annuitesgaranties",
        use=Use.ANNUITIES,
    ),
    PolicyColumn(
        "maturity_sum",
        Kind.NUMBER,
        Place.AMOUNT,
        "money",
        spellings="maturitybenefit survivalbenefit erlebensfallsumme capitalvie",
        use=Use.MATURITIES,
    ),
    PolicyColumn(
        "bonus_sum",
        Kind.NUMBER,
        Place.AMOUNT,
        "money",
        spellings="attachedbonus accruedbonus declaredbonus reversionarybonus bonussumme "
        "bonussiinit",
        use=Use.ALL,
    ),
    PolicyColumn(
        "second_age",
        Kind.WHOLE,
        Place.CONTRACT,
        "years",
        spellings="secondentryage entryage2 issueage2 ageatentry2 age2atentry eintrittsalter2",
    ),
    PolicyColumn(
        "second_birth_date",
        Kind.DATE,
        spellings="birthdate2 dateofbirth2 dob2 gebdat2 geburtsdatum2 spousedob",
    ),
    PolicyColumn(
        "second_sex",
        Kind.CODE,
        Place.CONTRACT,
        high=1,
        spellings="sex2 gender2 geschl2 geschlecht2",
    ),
    PolicyColumn("alive", Kind.CODE, Place.CONTRACT, high=3),
    PolicyColumn(
        "escalation",
        Kind.RATE,
        Place.CONTRACT,
        "rate",
        low=-1,
        high=1,
        spellings="escalationrate rentendynamik rentensteigerung",
        use=Use.ANNUITIES,
        bare=0.2,
    ),
    PolicyColumn(
        "reversion",
        Kind.RATE,
        Place.CONTRACT,
        "rate",
        high=2,
        spellings="reversionrate tauxdereversion",
        use=Use.ANNUITIES,
    ),
    PolicyColumn(
        "extra_mortality",
        Kind.RATE,
        Place.CONTRACT,
        "rate",
        low=-1,
        high=100,
        spellings="ubersterblichkeit uebersterblichkeit surmortalite",
        use=Use.ALL,
        bare=9,
        may_be_factor=True,
    ),
    PolicyColumn(
        "reported_reserve",
        Kind.NUMBER,
        unit="money",
        spellings="deckkap deckungskapital deckungsruckstellung deckungsrueckstellung "
        "provisionmathematique systemreserve adminreserve",
        rarer="provisionsmathematiques mathematicalreserve",
    ),
    PolicyColumn("net_premium", Kind.NUMBER, Place.AMOUNT, "money a year", only_if_mapped=True),
    PolicyColumn(
        "exit_reason",
        Kind.CODE,
        spellings="terminationreason reasonforexit causeofexit abgangsgrund abgangsart "
        "motifdesortie motifsortie causedesortie",
        rarer="reason grund motif",
        of_exits=True,
    ),
    PolicyColumn(
        "exit_date",
        Kind.DATE,
        spellings="terminationdate dateofexit abgangsdatum abgangstermin datedesortie datesortie",
        rarer="termdate",
        of_exits=True,
    ),
    PolicyColumn(
        "exit_amount",
        Kind.NUMBER,
        unit="money",
        spellings="exitpayment claimamount abgangsleistung montantdesortie",
        of_exits=True,
    ),
)
COLUMNS = {column.name: column for column in _DECLARED}


def names_of(*kinds: Kind) -> tuple[str, ...]:
    return tuple(name for name, column in COLUMNS.items() if column.kind in kinds)


DATE_COLUMNS = names_of(Kind.DATE)
TEXT_COLUMNS = names_of(Kind.TEXT, Kind.CODE)
NUMBER_COLUMNS = names_of(Kind.WHOLE, Kind.NUMBER, Kind.RATE)
