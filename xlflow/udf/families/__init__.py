"""The worksheet functions, a file a family."""
