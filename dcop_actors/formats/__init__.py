"""Reading problem and scenario files."""
