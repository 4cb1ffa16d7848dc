"""Max-Sum's factors for global constraints, whose keepers work out their messages."""
