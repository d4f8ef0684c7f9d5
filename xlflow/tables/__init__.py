"""From a person's table to a DataFrame with known columns and units."""
