"""What a column's header names: an argument, or a quantity as the field writes it."""

import re
from functools import lru_cache
from typing import NamedTuple

from xlflow.properties.units import UNITS, find_unit
from xlflow.tables.families import ARGUMENTS, VOLUME_RATES
from xlflow.udf.arguments import plain_name

_BRACKETED = re.compile(r"\s*(.*?)\s*(?:\[(.*)\]|\((.*)\))?\s*", re.S)
_NAMES = {plain_name(name): name for name in ARGUMENTS}
CHOKE = "choke"  # a bore or an opening, as its unit says

# A header counts only if every word of it is known, so "gas lift rate" is no gas rate.
_FILLER = {
    *("avg", "ave", "average", "mean", "daily", "day", "test", "tested", "measured", "flowing", "surface", "net"),
    *("rate", "flow", "flowrate", "vol", "volume", "prod", "prd", "production", "produced", "npd", "bore", "of"),
    *("q", "total", "field", "the", "report", "reading"),
}
_SYNONYMS = {
    "press": "p",
    "pres": "p",
    "pressure": "p",
    "temp": "t",
    "temperature": "t",
    "hrs": "hours",
    "wat": "water",
}
_FIELD_NAMES = {
    "p1": "whp thp fthp ftp fwhp whfp pwh pth wellheadp whpp thpp tubingp tbgp tubingheadp upstreamp pupstream pup "
    "upstreamchokep chokeupstreamp usp chokeinletp",
    "p_down": "flp pfl flpp flowlinep linep downstreamp pdownstream dsp p2 downstreamchokep chokedownstreamp dcp",
    "dp": "dpchoke chokedp dpchokesize deltap chokedeltap pdrop chokepdrop",
    "T": "t wht tht ftht fwht twh whtp wellheadt tubingt tubingheadt upstreamt",
    CHOKE: "choke chokesize chokesizep chk chksize bean beansize chokebean chokebeansize chokediameter chokesetting",
    "opening": "chokeopening chokeposition chokeopen",
    "q_oil": "oil qo condensate cond crude",
    "q_gas": "gas qg",
    "q_water": "water qw wtr",
    "q_liquid": "liquid liq ql qliq gross grossliquid fluid grossfluid",
    "GOR": "gor gasoilratio",
    "GLR": "glr gasliquidratio",
    "water_cut": "bsw bsandw wc wct wcut watercut",
    "API": "api apigravity oilapi oilapigravity",
    "gas_gravity": "gassg sggas gasspecificgravity",
    "hours": "hours onstreamhours hoursonstream hourson onhours onlinehours hoursonline uptime uptimehours runhours",
    "downtime": "downtimehours hoursdown downhours",
    "date": "date dateprd datetime timestamp welldate",
    "well": "well wellname wellid wellbore wellborename wellno wellnumber uwi",
}
_ALIASES = {alias: name for name, aliases in _FIELD_NAMES.items() for alias in aliases.split()}
_UNITS_THAT_NAME = {"bopd": "q_oil", "bcpd": "q_oil", "bwpd": "q_water", "blpd": "q_liquid", "bfpd": "q_liquid"}


class Header(NamedTuple):
    """`is_ours` says that it is the argument's own name, which without a unit is in the function's."""

    name: str | None
    unit: str
    is_ours: bool = True


def own_name(header: str) -> Header:
    """Read an argument's name, with a unit in brackets."""
    match = _BRACKETED.fullmatch(header)
    assert match
    return Header(_NAMES.get(plain_name(match[1].lstrip("#"))), (match[2] or match[3] or "").strip())


def _field_name(text: str) -> str | None:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).lower()
    words = [_SYNONYMS.get(word, word) for word in re.findall(r"[^\W_]+", spaced)]
    telling = "".join(word for word in words if word not in _FILLER)
    if "hours" in words and "test" in words:
        return None  # how long a test took, beside rates that are already a day's
    return _ALIASES.get("".join(words)) or _ALIASES.get(telling) or _UNITS_THAT_NAME.get(telling)


def as_unit(name: str, text: str) -> str:
    """Return a unit as we spell it. A day's volume is its rate, and a name cannot hold a slash."""
    spellings = [text, re.sub(r"(?i)[ _]+per[ _]+|_", "/", text), re.sub(r"(?i)(?<=m3)(?=[dh]$)", "/", text)]
    spellings += [f"{text}/d"] * (name in VOLUME_RATES)
    return next((spelling for spelling in spellings if text and find_unit(spelling)), text)


@lru_cache(maxsize=4096)
def recognise(header: str) -> Header:
    if len(header) > 100:
        return Header(None, "")
    if (found := own_name(header)).name:
        return Header(found.name, as_unit(found.name, found.unit))
    match = _BRACKETED.fullmatch(header)
    assert match
    cuts = [(match[1], found.unit)]
    if not found.unit:
        gaps = re.finditer(r"[\s_,]+|(?<=\w)(?=%)", header)
        cuts += [(header[: gap.start()], header[gap.end() :]) for gap in gaps]
    for place, (stem, unit) in enumerate(cuts):
        name = own_name(stem).name or _field_name(stem)
        if name and "%" not in stem and (not place or find_unit(as_unit(name, unit))):
            named = re.search("|".join(_UNITS_THAT_NAME), stem, re.I)
            return _with_unit(name, as_unit(name, unit or (named[0] if named else "")))
    unit = header.strip()
    is_gas_rate = getattr(find_unit(unit), "phase", "") == "gas"
    return Header("q_gas", unit, False) if is_gas_rate else Header(None, found.unit)


def _with_unit(name: str, unit: str) -> Header:
    if name == CHOKE and unit:
        name = "d_choke" if getattr(find_unit(unit), "quantity", "") == "length" else "opening"
    wanted, found = getattr(ARGUMENTS.get(name), "unit", ""), find_unit(unit)
    if wanted and unit and found and not found.fits(UNITS[wanted]):
        return Header(None, unit)  # "Gas (%)" is no rate
    return Header(name, unit, False)
