"""The tutorial, followed in an empty folder: its files are written and its commands are run."""

import json

from tests.pages import Reader, blocks_of
from tests.problems import ROOT


def briefly(command):
    if command.startswith("dcop sweep"):
        return f"sed -i 's/^seeds:.*/seeds: [1]/' compare.yaml && {command}"
    is_full_check = command in ("dcop check ripple.py:Ripple", "dcop check tolerant.py")
    return f"{command} --problems 10" if is_full_check else command


def test_it_leads_from_new_role_to_an_installed_plug_in_and_a_plotted_subclass(tmp_path):
    reader = Reader(tmp_path)
    for block in blocks_of(ROOT / "docs" / "first-steps" / "tutorial.md"):
        reader.follow(block, briefly)
    assert not reader.unused_files

    assert len((reader.folder / "tolerant.py").read_text().splitlines()) < 15
    assert (reader.folder / "compared" / "plots" / "rounds.png").exists()
    rows = map(json.loads, (reader.folder / "compared" / "results.jsonl").read_text().splitlines())
    parent, child = (row["cost_by_round"] for row in rows)
    assert parent[0] == child[0]
    assert parent != child

    (reader.folder / "ripple.py").unlink()
    assert "Least costs go up the tree" in reader.run("dcop algorithms")
    assert "optimal (proved)" in reader.run("dcop run colours.yaml --algorithm ripple")
