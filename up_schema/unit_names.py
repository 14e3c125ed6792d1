"""The vocabulary of units, as regular expressions that match text in lower case and without accents.

`NAMES` lists the units, as symbols and spelt out in several languages. The patterns after it help `unit_titles` to tell
a unit from the other words in a column's title.
"""

from typing import Literal, NamedTuple

Measure = Literal[
    "energy", "power", "volume", "mass", "time", "area", "money", "temperature", "share", "reactive power",
    "apparent power", "current", "voltage", "row", "unsure",
]  # fmt: skip


class Name(NamedTuple):
    """The spellings of one unit, with what it measures and how large it is."""

    pattern: str
    measure: Measure
    size: float
    """One of the unit in kWh, kW, m3, kg, h, m2, the currency's main unit or K. For a share, 1 is the whole."""
    is_plain: bool = False
    """Whether the name is a unit wherever it stands in a title. `W` is not, since it may be a building's wing."""
    instead: str = ""
    """For a name with two meanings, the names that the user should write in its place."""


BTU_KWH, POUND_KG, FOOT_M = 1055.05585262 / 3.6e6, 0.45359237, 0.3048
_CUBIC_FOOT_M3, _CALORIE_KWH, _TON_KW = FOOT_M**3, 4.1868 / 3.6e6, 12_000 * BTU_KWH

# Each prefix has a symbol, a word and a factor.
_PREFIXES = (("", "", 1), ("k", "(?:(?:k|ch|qu)ilo[- ]?|k)", 1e3), ("m", "mega[- ]?", 1e6), ("g", "giga[- ]?", 1e9))
_WATT = "(?:watts?|vatios?|wat(?:y|ow)?)"
_HOUR = (
    "(?:hours?|hrs?|stunden?|std|heures?|horas?|or[ae]|uur|uren|timer?|t?imm(?:e|ar)|hodin[ay]?|i?tuntia?|ogodzin[ay]?)"
)
_METRE = "(?:met(?:er|re)s?|metros?|metri)"
_FEET = "(?:(?:standard )?cubic f(?:ee|oo)t|cu\\.? ?ft|ft\\^?3|s?cf)"


def _with_prefixes(symbol: str, word: str, measure: Measure, size: float, plain: tuple[str, ...]) -> list[Name]:
    spelt = [Name(long + word, measure, size * factor, word.endswith(_HOUR)) for _, long, factor in _PREFIXES]
    return spelt + [Name(short + symbol, measure, size * factor, short in plain) for short, _, factor in _PREFIXES]


# The first match is taken, so a name stands before any shorter name that it begins with.
NAMES: tuple[Name, ...] = (
    *_with_prefixes("w[-.*\xb7]?h(?:rs?|el?|th)?", f"{_WATT}[- ]?{_HOUR}", "energy", 1e-3, ("k", "m", "g")),
    *(Name(f"{short}w (?:h|hrs?|hours?)", "energy", 1e-3 * factor, bool(short)) for short, _, factor in _PREFIXES),
    Name("k wh", "energy", 1, True),
    Name("\u043a\u0432\u0442[-.*\xb7 ]?(?:\u0447|\u0433\u043e\u0434)", "energy", 1, True),
    Name("\u043a\u0432\u0442", "power", 1, True),
    *_with_prefixes("ws", "watt[- ]?se[ck]\\w*", "energy", 1 / 3.6e6, ()),
    *_with_prefixes("w(?:p|dc|ac|el?|th)?", _WATT, "power", 1e-3, ("k",)),
    *_with_prefixes("j", "(?:joules?|julios?)", "energy", 1 / 3.6e6, ()),
    *_with_prefixes("cal", "[ck]alori(?:e|es|en|as)", "energy", _CALORIE_KWH, ("k", "m", "g")),
    Name("btu ?h(?:r)?", "power", BTU_KWH, True),
    Name("kbtu ?h(?:r)?|mbh", "power", 1e3 * BTU_KWH, True),
    Name("btus?|british thermal units?", "energy", BTU_KWH, True),
    Name("kbtus?", "energy", 1e3 * BTU_KWH, True),
    Name("mm ?btus?|de[ck]atherms?", "energy", 1e6 * BTU_KWH, True),
    Name("dth", "energy", 1e6 * BTU_KWH),
    Name("mbtus?", "unsure", 1, True, "kBtu or MMBtu"),
    Name("therms", "energy", 1e5 * BTU_KWH, True),
    Name("therm|thms?", "energy", 1e5 * BTU_KWH),
    Name("tons?[-.\xb7 ]?(?:hours?|hrs?|h)|rth|trh", "energy", _TON_KW, True),
    Name("tons? (?:of )?(?:refrigeration|cooling)|refrigeration tons?", "power", _TON_KW, True),
    Name("rt|tr", "power", _TON_KW),
    Name("(?:metric tons?|tonnes?|tonnen|t)", "mass", 1e3),
    Name("tons?", "unsure", 1, True, "tons of refrigeration or tonnes"),
    Name(f"cubic {_METRE}|kubi(?:k|eke) ?meters?|{_METRE} cub(?:es?|icos?|i|o)|kuub", "volume", 1, True),
    Name("[ns]m\\^?3|smc", "volume", 1, True),
    Name("m\\^?3|mc", "volume", 1),
    Name("dm\\^?3|lit(?:er|re)s?|litros?|litri|l", "volume", 1e-3),
    Name("(?:us )?gal(?:lons?)?", "volume", 231 * 0.0254**3),
    Name(_FEET, "volume", _CUBIC_FOOT_M3, True),
    Name("[ch]cf", "volume", 100 * _CUBIC_FOOT_M3, True),
    Name("kcf|ms?cf", "volume", 1e3 * _CUBIC_FOOT_M3, True),
    Name("mms?cf", "volume", 1e6 * _CUBIC_FOOT_M3, True),
    Name("lbs", "mass", POUND_KG, True),
    Name("lb|pounds?", "mass", POUND_KG),
    Name("klbs?", "mass", 1e3 * POUND_KG, True),
    Name("mlbs?", "unsure", 1, True, "klb or million lb"),
    Name("kg|kilogramm?e?s?", "mass", 1),
    Name("g|gramm?e?s?", "mass", 1e-3),
    Name(f"m\\^?2|square {_METRE}", "area", 1),
    Name("cm\\^?2", "area", 1e-4),
    Name("ft\\^?2|sq\\.? ?ft", "area", FOOT_M**2),
    Name("half[- ]?hour|hh", "time", 0.5),
    Name("quarter[- ]?hour|viertelstunde|kwartier", "time", 0.25),
    Name("h|hours?|hrs?|stunde|heure|h?ora|uur", "time", 1),
    Name("d|day|tag|jour|dia", "time", 24),
    Name("min(?:ut(?:es?|en|os?|i))?", "time", 1 / 60),
    Name("s|sec(?:onds?)?", "time", 1 / 3600),
    Name("interval|period|row|step|reading|month|monat|mois", "row", 1),
    Name("[km]?varh?r?", "reactive power", 1, True),
    Name("[km]vah?", "apparent power", 1, True),
    Name("vah?", "apparent power", 1),
    Name("amps?|amperes?", "current", 1),
    Name("kv|volts?", "voltage", 1),
    Name("(?:\xb0|deg(?:rees?)?) ?c(?:elsius)?|celsius", "temperature", 1, True),
    Name("(?:\xb0|deg(?:rees?)?) ?f(?:ahrenheit)?|fahrenheit", "temperature", 5 / 9, True),
    Name("kelvin", "temperature", 1),
    Name("%|percent|pct|prozent", "share", 0.01, True),
    Name(
        "(?:euro?|us|\\$|\u20ac)?[- ]?(?:cents?|cts?|c)(?: ?(?:\u20ac|euro?|usd|\\$))?|\xa2|p|pence|[o\xf8]re|rp|rappen"
        "|snt|gr|gbx|paise|sen|hal|centen|centi?(?:mes?|mos?|avos?)|centesimi",
        "money",
        0.01,
    ),
    Name("mills?", "money", 1e-3),
    Name("k(?:\u20ac|eur|\\$|usd)", "money", 1e3),
    Name(
        "(?:us|au?|nz|ca?|r)?\\$|\u20ac|\xa3|\xa5|euros?|dollars?|eur|usd|gbp|chf|sek|nok|dkk|pln|czk|huf|ron|cad|aud|nzd"
        "|jpy|inr|cny|brl|zar|kr",
        "money",
        1,
    ),
)

MULTIPLES = {
    "hundreds? (of )?": 100,
    "(thousands?|tausend|tsd|milliers?|miles|'?000s?) (of |de )?": 1e3,
    "\u4e07 ?": 1e4,
    "(millions?|mio) (of |de )?": 1e6,
}
PER = "per|pro|par|por|je|al"

# A title made only of these words says what is measured, so a unit is expected after them.
MEASURED = (
    "power|load|demand|energy|use|usage|consumption|consumed|heat|heating|cooling|gas|steam|electricity|electric"
    "|import|export|output|production|generation|value|values|quantity|amount|volume|reading|flow|facility|price|rate"
    "|cost|temperature|temp|total|net|active|real|oil|water|chilled|leistung|wirkleistung|verbrauch|energie|arbeit"
    "|bezug|wert|werte|menge|strom|last|preis|zahlerstand|puissance|consommation|valeur|prix|consumo|energia|potencia"
    "|potenza|valor|valore|precio|prezzo|verbruik|vermogen|waarde|prijs|forbruk|forbrug|forbrukning|pris"
    "|kulutus|zuzycie|p|effekt|teho|warme|warmte|chaleur|grid|delivered|received|solar|pv|mains"
)
# These may be initials, as in `Hall (RT)`. In round brackets they are units only after a word of MEASURED.
INITIALS = "[a-vx-z]|rt|tr|cf|mc|ct|gr|kr|rp|va|kv|dth|gal|cad|aud|ron|sen|hal|mills?"
# At the end of a title these names are units, unless they follow one of the PLACES.
SELDOM_INITIALS = "wh|[mg]w|[kmg]j|(kilo|mega|giga).+|watts|joules"
PLACES = "block|wing|hall|building|house|zone|site|phase|floor|room|gate|street|lab|haus|bau"
# A word that contains one of these is a unit, though perhaps not a known one.
UNIT_STEMS = r"watt|wh\b|joule|btu|calori|horsepower|gallon|\bbarrel"
# These words in a title's brackets are remarks and not units.
REMARKS = (
    "mean|avg|average|sum|total|max|min|peak|net|gross|actual|estimated?|measured|metered|simulated|forecast|raw|new"
    "|old|main|site|all|base|baseline|import|export|in|out|delivered|received|hourly|daily|monthly|timestep|interval"
    "|north|south|east|west|left|right|ac|dc|el|elec|electric|electricity|gas|heat|buy|sell|spot|netto|brutto|ht|nt"
    "|utc|gmt|local|fraction|share|del|rec|tou|campus|l[123]"
    "|ev|it|ups|ahu|chp|dhw|vat|tax|hvac|lab|gym|office|light|plug|fan|pump|chiller|charger|lift|flat|tenant|other"
    "|kitchen|annex|appliance|retail|wholesale|\\w{3,}(ed|ing)|[a-z]"
)
