"""The side that claims hosts, hands out the slices and keeps the record."""
