"""YAML as plain data that knows its lines, for scenarios and sweep files."""
