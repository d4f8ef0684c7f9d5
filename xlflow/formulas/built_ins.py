"""How Excel's own functions take ranges, and which of them formualizer can be trusted with."""

from collections.abc import Collection
from functools import cache

import formualizer


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Whole ranges in, one value out. Those of the first group evaluate their arguments as arrays.
ARRAY_REDUCERS = _names("SUMPRODUCT SUMX2MY2 SUMX2PY2 SUMXMY2 SLOPE INTERCEPT RSQ CORREL PEARSON STEYX COVAR")
REDUCERS = ARRAY_REDUCERS | _names(
    "SUM SUMSQ PRODUCT AVERAGE AVERAGEA AVEDEV DEVSQ GEOMEAN HARMEAN MEDIAN MODE MIN MAX MINA MAXA COUNT COUNTA "
    "COUNTBLANK STDEV STDEVP STDEV.S STDEV.P VAR VARP VAR.S VAR.P SKEW KURT AND OR XOR ROWS COLUMNS CONCAT "
    "TEXTJOIN COVARIANCE.P COVARIANCE.S NPV IRR"
)
# Functions that take whole ranges in these positions only.
RANGE_POSITIONS: dict[str, Collection[int]] = {
    **dict.fromkeys(_names("VLOOKUP HLOOKUP MATCH XMATCH RANK RANK.EQ RANK.AVG"), (1,)),
    **dict.fromkeys(_names("XLOOKUP FORECAST FORECAST.LINEAR"), (1, 2)),
    **dict.fromkeys(_names("INDEX LARGE SMALL COUNTIF PERCENTILE PERCENTILE.INC QUARTILE QUARTILE.INC"), (0,)),
    **dict.fromkeys(_names("SUMIF AVERAGEIF"), (0, 2)),
    **dict.fromkeys(_names("SUMIFS AVERAGEIFS MAXIFS MINIFS"), frozenset([0, *range(1, 255, 2)])),
    "COUNTIFS": range(0, 255, 2),
}
# Functions with criteria, and the position of the range that they total.
CONDITIONAL: dict[str, int | None] = {
    **dict.fromkeys(_names("SUMIF AVERAGEIF"), 2),
    **dict.fromkeys(_names("SUMIFS AVERAGEIFS MAXIFS MINIFS"), 0),
    **dict.fromkeys(_names("COUNTIF COUNTIFS"), None),
}
ARRAY_MAKERS = _names("TRANSPOSE MMULT MINVERSE LINEST LOGEST TREND GROWTH FREQUENCY")
ELEMENTWISE = _names("IF IFERROR")
ONE_VALUE = _names("ABS SQRT EXP LN LOG LOG10 POWER ROUND ROUNDUP ROUNDDOWN INT MOD SIGN SIN COS TAN ISNUMBER ISERROR")

# These depend on things that are not in the cells, or find their cells at run time.
_OUT_OF_REACH = _names("INDIRECT OFFSET CELL INFO SUBTOTAL AGGREGATE FORMULATEXT ISFORMULA SHEET SHEETS LET LAMBDA")
# The engine misreads blanks in a lookup, decimal steps, units, number formats and accented letters.
_UNRELIABLE = _names("LOOKUP FLOOR CEILING MROUND CONVERT TEXT PROPER")


@cache
def is_reliable(name: str) -> bool:
    """Tell whether the engine has this function and gives Excel's results with it."""
    if name in _OUT_OF_REACH or name.partition(".")[0] in _UNRELIABLE:
        return False
    try:
        formualizer.Workbook().register_function(name, print)
    except Exception as error:  # the library's error classes differ between its builds
        return "conflicts" in str(error)
    return False
