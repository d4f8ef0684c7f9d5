"""Our functions as Excel's named LAMBDAs, traced from the Python physics."""
