"""A workbook's VBA, read as text. None of it is ever run."""
