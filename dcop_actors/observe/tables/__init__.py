"""The entries of small tables and vectors, as `--show-tables` puts them in logs and traces."""
