"""The workbook file format: package, sheets, names and links. It knows no physics."""
