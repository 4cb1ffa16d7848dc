"""Python-like cost functions, interpreted from an allow-list and never given to `eval`."""
