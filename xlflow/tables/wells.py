"""Wells' names, which match whatever their case or the spaces around them."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from xlflow.udf.screening import label_of


def numbered(column: pd.Series) -> tuple[NDArray[np.intp], list[str]]:
    """Return each row's well, counted in order of appearance, and each well's name as first written."""
    codes, cells = pd.factorize(column.fillna(""))
    merged, _ = pd.factorize(np.array([label_of(cell) for cell in cells], object))
    firsts = cells[np.unique(merged, return_index=True)[1]]
    return merged[codes], [cell.strip() if isinstance(cell, str) else label_of(cell) for cell in firsts]
