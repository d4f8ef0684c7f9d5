"""What is worked out from a table. No file, cell or terminal comes in here."""
