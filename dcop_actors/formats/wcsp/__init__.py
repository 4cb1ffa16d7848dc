"""wcsp, the format of toulbar2."""
