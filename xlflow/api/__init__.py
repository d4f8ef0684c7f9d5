"""The top level of the package, for scripts: NumPy and pandas in and out."""
