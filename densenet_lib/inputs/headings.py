"""What a column's heading says about it. English and the commoner European words are known."""

import re
import unicodedata
from functools import lru_cache

_HOUR = "hour|hours|hr|hrs|h|hh|hod|heure|heures|stunde|hora|ora|uur|godzina|timme"
# The first role that matches wins, so "load per hour" is a load and "day hour" a time.
_ROLES = {
    "label": f"^(?!(?:{_HOUR}|time|date|day) )(?:.* )?id|unnamed|code|lat|lon|latitude"
    "|longitude|pci|lac|tac|offset|^duration",
    "load": "load|traffic|trafic|trafico|traffico|verkehr|last|auslastung|charge|carga|users?|ues?"
    "|demand|thp|throughput|volume|usage|utili[sz]ation|erl|erlangs?|prb|dl|ul|downlink|uplink"
    "|calls|sessions|data(?= )|percent|pct|%|[kmgt]?(?:bps|bits?|bytes)|[kmgt]b|per (?!day)\\w+",
    "time": f"{_HOUR}|time|t|tod|hhmm|timestamp|datetime|ts|epoch|zeit|uhrzeit|temps|tijd|tid"
    "|start|begin|from|end|ending|stop|to|until",
    "minute": "minutes?|^min$",
    "second": "seconds?|^secs?$",
    "day": "date|day|weekday|dow|datum|tag|jour|fecha|dia",
    "month": "month",
    "year": "year",
    "count": "idx|index|^(?:no|nr|row|line|week|site|cell|sector|station)(?: (?:no|nr|number))?$",
}
_TOTAL = re.compile(
    r"(?:(?:grand|daily|sub) ?)?(?:totals?|sum|summe|gesamt|somme|totale|mean|average|avg|moyenne"
    r"|mittelwert|median|max|maximum|min|minimum|peak)\b",
    re.I,
)


def says(heading: str, words: str) -> bool:
    """Whether a heading holds one of the words, which are joined by ``|``."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID)", " ", unicodedata.normalize("NFKD", heading))
    letters = re.findall(r"[a-z]+|%", re.sub(r"[\u0300-\u036f]", "", spaced.lower()))
    return re.search(rf"(?<![a-z])(?:{words})(?![a-z])", " ".join(letters)) is not None


@lru_cache(maxsize=4096)
def role(heading: str) -> str:
    """One of label, load, time, minute, second, day, month and year, or else empty."""
    found = next((name for name, words in _ROLES.items() if says(heading, words)), "")
    return "label" if found == "count" or heading == "#" else found


def says_hours(heading: str) -> bool:
    """Whether the column is in hours."""
    return says(heading, _HOUR)


def says_end(heading: str) -> bool:
    """Whether the column gives the end of each step."""
    return says(heading, "end|ending|ende|stop|until|^to$|^bis$|^fin$")


def is_total(cell: str) -> bool:
    """Whether a cell labels a row of totals or averages."""
    return _TOTAL.match(cell) is not None
