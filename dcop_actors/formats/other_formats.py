"""Recognising formats that are not read, so that an error can name them."""

import re

from dcop_actors.errors import InputError
from dcop_actors.formats.saved.opening import Opened

WHAT_IS_READ = "the formats that are read are pyDCOP's YAML, XCSP 2.1 and wcsp"

_START = 100_000
_SIGNS = {
    r"^(?:AGENT|VARIABLE)(?:[ \t]++[0-9]++)++\s++(?:VARIABLE|CONSTRAINT)[ \t]": (
        "in the USC format of ADOPT's problem sets"
    ),
    r"^p[ \t]++(?:edges?|col)[ \t]++[0-9]": "a graph in the DIMACS .col format",
    r"^p[ \t]++w?cnf[ \t]++[0-9]": "a formula in the DIMACS CNF format",
    r"\A\s*+(?:MARKOV|BAYES)\s++[0-9]": "a network in the UAI format",
    r'\A\s*+\{\s*+"?problem"?\s*+:?\s*+\{[^}]*?mustbe': "in toulbar2's CFN format",
    r"^solve[ \t]++(?:satisfy|minimize|maximize)\b": "a MiniZinc or FlatZinc model",
    r"^ROWS\s++[NLGE][ \t]": "a linear program in the MPS format",
    r"^(?i:subject to)[ \t]*+$": "a linear program in the LP format",
}


def refuse_if_known(file: Opened) -> None:
    """Call only once reading has failed: a file that can be read may match a pattern too."""
    for sign, form in _SIGNS.items():
        if re.search(sign, file.text[:_START], re.MULTILINE):
            raise InputError(f"is {form}; {WHAT_IS_READ}", file.name) from None
