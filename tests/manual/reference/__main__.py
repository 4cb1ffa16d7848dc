"""`make docs` writes the pages of the reference that are made from the code."""

from tests.manual.reference import api, commands, messages, parameters
from tests.problems import ROOT

MADE_PAGES = {
    ROOT / "docs" / "reference" / f"{module.__name__.rpartition('.')[2]}.md": module.page
    for module in (api, commands, messages, parameters)
}

if __name__ == "__main__":
    for path, page in MADE_PAGES.items():
        path.write_text(page(), encoding="utf-8", newline="\n")
