"""Formulas as trees, and recalculating them."""
