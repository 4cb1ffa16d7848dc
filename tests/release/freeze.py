"""`python -m tests.release.freeze VERSION` makes a release's folder from the checkout.

Put its `roles/` and `files/` there first. This adds the rest, and the sums of all.
"""

import hashlib
import shutil
import sys

from tests.pages import PAGES, blocks_of
from tests.problems import ROOT, SAMPLES, SCENARIOS
from tests.test_public_surface import is_promised

SURFACE = SAMPLES / "public-surface.txt"


def examples_of(page):
    """Its code blocks, without what they print."""
    parts = []
    for language, title, text, _ in blocks_of(page):
        if language == "text" and not title and text.startswith("$ "):
            language, text = "sh", text.removeprefix("$ ").partition("\n")[0] + "\n"
        if language != "text":
            head = language + f' title="{title}"' * bool(title)
            parts.append(f"```{head}\n{text}```\n")
    return "\n".join(parts)


def freeze(folder):
    (folder / "examples").mkdir()
    for page in PAGES:
        if examples := examples_of(page):
            (folder / "examples" / page.name).write_text(examples)
    (folder / "scenarios").mkdir()
    for scenario in SCENARIOS.glob("*.yaml"):
        shutil.copy(scenario, folder / "scenarios")
    promised = filter(is_promised, SURFACE.read_text().splitlines(keepends=True))
    (folder / SURFACE.name).write_text("".join(promised))
    files = (each for place in (folder, SAMPLES) for each in sorted(place.rglob("*")))
    sums = [
        f"{hashlib.sha256(each.read_bytes()).hexdigest()}  {each.relative_to(ROOT).as_posix()}\n"
        for each in files
        if each.is_file() and each != SURFACE and "__pycache__" not in each.parts
    ]
    (folder / "SHA256SUMS").write_text("".join(sums))


if __name__ == "__main__":
    freeze(ROOT / "tests" / "release" / sys.argv[1])
