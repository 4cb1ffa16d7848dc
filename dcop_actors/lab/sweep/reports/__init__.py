"""The summary, tables and plots that are derived from a sweep's rows."""
