"""Whole DPOP processes beside toulbar2, FRODO and pyDCOP, on the same files.

DCOP_PEER_FRODO     the Java class path of an installed FRODO, with its libraries and schemas
DCOP_PEER_PYDCOP    the `pydcop` command of an installed pyDCOP
DCOP_PEER_FILES     a folder in which to look for the files that `cases.REAL_FILES` names

Whatever is not set is left out, with a note, and the tables are then not recorded.
"""
