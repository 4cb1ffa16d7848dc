"""Each party's part of a problem: making such files, and reading one."""

MOST_PARTIES = 256  # here, so that `remote` can have it without importing the readers
