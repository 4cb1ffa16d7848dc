"""The side that hires hosts, hands out the slices and keeps the record."""
