"""What pyDCOP and FRODO call our algorithms and their parameters, and which of theirs we lack."""

import re
from collections.abc import Collection, Iterable

from dcop_actors.wording import quoted

# FRODO names an algorithm by a file, such as agents/DPOP/DPOPagentJaCoP.xml.
_FOLDERS = re.compile(r".*[/\\]")
_SEPARATORS = re.compile(r"[-_. ]")
_FRODO_ENDING = re.compile(r"(agent\w*|jacop|vrp)?(xml)?$")

_SPELLED_OTHERWISE = {"synchbb": "syncbb"}

_NO_CRYPTOGRAPHY = "dpop under `dcop join`, which has no cryptographic privacy"
_NEAREST_TO_LACKING = {
    "afb": "syncbb or bnb-adopt+",
    "asodpop": "bt-idpopf",
    "dba": "gdba",
    "dsatuto": "dsa with variant=A and probability=0.5",
    "duct": "auto with a timeout",
    "maxsumdynamic": "a-max-sum on a scenario with events",
    "mixeddsa": "dsa",
    "mpcdiscsp4": _NO_CRYPTOGRAPHY,
    "mpcdiswcsp4": _NO_CRYPTOGRAPHY,
    "ncbb": "bnb-adopt+",
    "odpop": "bt-idpopf",
    "p15dpop": _NO_CRYPTOGRAPHY,
    "p2dpop": _NO_CRYPTOGRAPHY,
    "pdpop": _NO_CRYPTOGRAPHY,
    "sdpop": "dpop on a scenario with events",
}
# Their names are one letter from ours, so the nearest spelling would mislead.
_LACKING_ALTOGETHER = {"completeedpop", "edpop", "paramdpop", "robustedpop"}

_OUR_PARAMETERS = {
    "increase_mode": "scope",
    "maxDim": "k",
    "maxNbrIter": "rounds",
    "maxPerturb": "noise",
    "modifier": "manner",
    "nbrCycles": "rounds",
    "q": "probability",
    "stop_cycle": "rounds",
    "strategy": "variant",
    "threshold": "probability",
}


def our_spelling(name: str, ours: Iterable[str]) -> str | None:
    """The one of `ours` that is `name`, whatever its case, its hyphens and FRODO's endings."""
    bare = _bare(name)
    bare = _SPELLED_OTHERWISE.get(bare, bare)
    return next((each for each in ours if _bare(each) == bare), None)


def hint_at_algorithm(name: str) -> str | None:
    """The end of an error about one of theirs that we lack."""
    if (bare := _bare(name)) in _LACKING_ALTOGETHER:
        return "; we have nothing like this one of FRODO's"
    nearest = _NEAREST_TO_LACKING.get(bare)
    return nearest and f"; the nearest that we have is {nearest}"


def hint_at_parameter(name: str, known: Collection[str]) -> str | None:
    ours = _OUR_PARAMETERS.get(name)
    return f"; here it is called {quoted(ours)}" if ours in known else None


def _bare(name: str) -> str:
    return _FRODO_ENDING.sub("", _SEPARATORS.sub("", _FOLDERS.sub("", name.casefold())), count=1)
