"""The names that exports give their columns."""

import re
from functools import lru_cache

from valuation.basis.model import FIELDS
from valuation.files.text import folded, words

_SPELLINGS = {
    "policy_id": "pointid policy polnum policynumber policyno policynr polid polno id polnr "
    "polizzennummer policennummer policenummer policennr police polizze vertragsnummer vsnr "
    "versicherungsnummer numerodepolice numeropolice nopolice nodepolice "
    "ndepolice npolice contractid",
    "entry_age": "ageatentry issueage ageatissue ageentry eintrittsalter agealentree agedentree "
    "ageentree agealasouscription agesouscription",
    "term": "policyterm polterm termyears lz laufzeit versicherungsdauer dureeducontrat "
    "dureecontrat dureedassurance",
    "elapsed": "durationinforce durationinit durationif elapsedyears yearselapsed yearsinforce "
    "elapsedtime abgelaufenedauer abgelaufenejahre verflossenezeit verflossenedauer "
    "bestandsdauer dureeecoulee anneesecoulees anciennete",
    "elapsed_months": "durationmth durationmths durationmonths monthselapsed monthsinforce",
    "sum_insured": "sumassured faceamount capital vs erlsumme insuredsum versicherungssumme "
    "sommeassuree capitalassure",
    "premium": "annualpremium grosspremium annualgrosspremium premiumpp jbrutto jahrespramie "
    "jahrespraemie pramie praemie bruttopramie bruttopraemie jahresbeitrag bruttobeitrag prime "
    "primeannuelle primebrute",
    "premium_term": "premterm paymentterm premiumpayingterm premiumpaymentterm bzdauer "
    "beitragszahlungsdauer pramienzahlungsdauer praemienzahlungsdauer dureedesprimes "
    "dureedepaiement ppt pramiendauer praemiendauer beitragsdauer",
    "count": "policycount polsifinit numberofpolicies anzahl nombre",
    "sex": "gender geschl geschlecht sexe",
    "product": "producttype productcode productname produktname produktart "
    "produkt produit versicherungsart",
    "tariff": "tarif",
    "issue_date": "entrydate startdate dateofissue commencementdate beginn versicherungsbeginn "
    "datedeffet dateeffet datedebut",
    "birth_date": "dateofbirth dob gebdat geburtsdatum datenaissance datedenaissance",
    "maturity_date": "enddate expirydate ablauf ablaufdatum versicherungsablauf dateecheance "
    "datedecheance",
    "attained_age": "currentage erreichtesalter ageatteint",
    "frequency": "paymentfreq premfreq premiumfreq premiumfrequency paymentfrequency freq "
    "zahlweise zahlungsweise zw fractionnement periodicite",
}
OWN = {folded(name): name for name in FIELDS}
USUAL = {word: name for name, text in _SPELLINGS.items() for word in text.split()}
DURATION, AGE = ("duration", "dauer", "duree"), ("age", "alter")
# A unit that changes nothing. "(months)" or "(000)" would, so a header with those stays unknown.
_UNIT = re.compile(r" (in )?(eur|usd|gbp|chf|years|jahre|jahren|ans|annees)$")
_MAY_MATTER = re.compile(
    r"status|statut|paidup|beitragsfrei|pramienfrei|bfz|reduit|storno|lapse|surrender|cancel|"
    r"^(is)?(inforce|active)|smok|raucher|fumeur|rating|loading|zuschlag|currency|wahrung|"
    r"devise|interest|zins|deathratio|bonus|reinsur|ruckvers|rider|joint|zillmer|plan|type$|"
    r"produ|mode$|dauer|count|prem(ium)?(pay|term|dur)|(pay|prem)\w*(years|period)"
)


@lru_cache(maxsize=4096)
def plain(heading: str) -> str:
    return _UNIT.sub("", " ".join(words(heading[:200]))).replace(" ", "")


def may_matter(heading: str) -> bool:
    """Whether an unused column looks as if it would change the valuation."""
    return bool(_MAY_MATTER.search(folded(heading)))
