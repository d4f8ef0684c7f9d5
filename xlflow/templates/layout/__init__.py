"""Writing workbooks in one style, for the templates and the reports."""
