"""Tell a plant's technology from what a source calls it. The words are model-labelled."""

import re

_WORDS = {
    "coal": r"coal|lignite|anthracite|kohle",
    "nuclear": r"nuclear|uranium|\bkern|\batom",
    "gas": r"\b(erd|natural)?gas|[oc]cgt|\bl?ng\b|methane",
    "oil": r"\b(fuel)?oil|diesel|petroleum|öl\b|\b[dr]fo\b",
    "wind": r"wind|\bwp\b",
    "solar": r"solar|\b[pf]h?otovolt|\bpv\b|\bcsp\b",
    "hydro": r"hydro(?!gen)|\bror\b|run of river|reservoir|\bwater\b|wasser(?!stoff)",
}
_OTHER = re.compile(
    r"\bbio|geotherm|waste|abfall|müll|landfill|\bwood|hydrogen|wasserstoff|\bh2\b|fuel cell|"
    r"tidal|\bwave|marine|\bpeat|^(others?|sonstige|multiple|mixed)\b"
)
_STORAGE = re.compile(r"batter|\bbess\b|\bpump|\bphs\b|^storage$|^speicher$|\bcaes\b|flywheel")
_IMPORT = re.compile(r"\bimports?\b|^imp\d$|^(external |ext |upstream |public )?grid$|interconnect")
_SHEDDING = re.compile(
    r"shedd|load ?shed|unserved|not ?served|lost ?load|unmet|^(load|voll|ens|dummy)$"
)
_WEATHER_DRIVEN = re.compile(r"\bror\b|run of river|laufwasser|geotherm")


def technology_of(name: str) -> str | None:
    """One of the fleet's technologies, or None if the name fits none or several."""
    words = _words(name)
    if _OTHER.search(words):
        return "other"
    found = [technology for technology, pattern in _WORDS.items() if re.search(pattern, words)]
    return found[0] if len(found) == 1 else None


def is_renewable(name: str) -> bool:
    """Wind, sun, run-of-river and geothermal power."""
    return technology_of(name) in ("wind", "solar") or bool(_WEATHER_DRIVEN.search(_words(name)))


def is_storage(name: str) -> bool:
    return bool(_STORAGE.search(_words(name)))


def is_import(name: str) -> bool:
    return bool(_IMPORT.search(_words(name)))


def is_shedding(name: str) -> bool:
    return bool(_SHEDDING.search(_words(name)))


def _words(name: str) -> str:
    return " ".join(re.split(r"[\W_]+", name.casefold())).strip()
