"""The ways to hold and send a table other than as a cost for every tuple."""
