"""The units that files use, each as a multiple of the one that a `Grid` holds."""

import re
import unicodedata
from collections.abc import Mapping

Units = Mapping[str, float]


def _spelled(spellings: Mapping[str, float]) -> Units:
    return {name: size for names, size in spellings.items() for name in names.split()}


POWER = _spelled(
    {
        "mw mva megawatt mwe mwel": 1,
        "kw kva kilowatt kwe kwel": 1e-3,
        "gw gva gigawatt": 1e3,
        "w va watt": 1e-6,
        "tw": 1e6,
    }
)
ENERGY = _spelled({"mwh": 1, "kwh": 1e-3, "gwh": 1e3, "wh": 1e-6, "twh": 1e6})
LENGTH = _spelled(
    {
        "km kilometre kilometer": 1,
        "m metre meter": 1e-3,
        "mi mile": 1.609344,
        "ft foot feet": 3.048e-4,
        "kft": 0.3048,
        "yd yard": 9.144e-4,
        "nmi nauticalmile": 1.852,
    }
)
CURRENT = _spelled({"ka kiloampere": 1, "a amp ampere": 1e-3})
VOLTAGE = _spelled({"kv kilovolt": 1, "v volt": 1e-3})
OHMS = _spelled({"ohm": 1, "mohm": 1e-3})
OHMS_PER_KM = {f"{ohm}/{length}": OHMS[ohm] / LENGTH[length] for ohm in OHMS for length in LENGTH}
PER_UNIT = _spelled({"pu perunit": 1, "%": 0.01})
KNOWN = {*POWER, *ENERGY, *LENGTH, *CURRENT, *VOLTAGE, *OHMS, *OHMS_PER_KM, *PER_UNIT}
MONEY = {
    currency + per for currency in ("$", "€", "£", "eur", "usd", "gbp") for per in ("", "/mwh")
}
KNOWN |= MONEY | {"°", "deg", "degree", "mvar", "kvar"}
USUAL = {
    "mw": "MW",
    "mwh": "MWh",
    "h": "hours",
    "km": "km",
    "ka": "kA",
    "ohm": "Ω",
    "ohm/km": "Ω/km",
    "pu": "per unit",
}

BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
# What else people put in a header's brackets.
_REMARK = re.compile(
    r".*\d.*|-?|.*(summer|winter|normal|nominal|rated|max|min|mean|average|total|approx|estimate|"
    r"thermal|continuous|net|gross|peak|route|circuit|line|optional|unitless|synthetic).*|ac|dc"
)


def spelling(text: str) -> str:
    """A unit as the tables above spell it: "[in Miles]" is "mile"."""
    text = unicodedata.normalize("NFKC", text).casefold().strip("()[] ").removeprefix("in ")
    text = re.sub(r"[\s.]+", "", text.replace(" per ", "/").replace("ω", "ohm"))
    return re.sub(r"(?<=[a-z]{2})s(?=/|$)", "", text)


def unit_in(header: str, units: Units) -> str:
    """The unit that a header names, or "". What stands in brackets need not be one of `units`."""
    bracketed = BRACKETS.findall(header)
    parts = [part for text in bracketed for part in (text, *re.split(r"[,;\s]+", text))]
    words = re.split(r"[\s_/,-]+", BRACKETS.sub("", header).strip())
    # A lone letter, as in "m_length", is a unit only at the end.
    words = [word for word in words[:-1] if len(word) > 1] + words[-1:]
    known = [unit for unit in map(spelling, parts) if unit in KNOWN]
    known += [unit for unit in map(spelling, reversed(words)) if unit in units]
    strange = (text for text in bracketed if not _REMARK.fullmatch(text.strip().lower()))
    return known[0] if known else next(strange, "")
