"""Algorithms can be named as pyDCOP and FRODO name them."""

import json

import pytest

from dcop_actors import InputError, Role, solve
from dcop_actors.peer_names import our_spelling
from dcop_actors.runtime.plugins import registry
from dcop_agents.local.dsa import Dsa
from tests.problems import SCENARIOS, loose

OURS = [name for name, role in registry.installed_roles()[0].items() if issubclass(role, Role)]


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("maxsum", "max-sum"),
        ("amaxsum", "a-max-sum"),
        ("adsa", "a-dsa"),
        ("MGM-2", "mgm2"),
        ("MB_DPOP", "mb-dpop"),
        ("BnB-ADOPT+", "bnb-adopt+"),
        ("SynchBB", "syncbb"),
        ("DPOPagent", "dpop"),
        ("MGM2agentJaCoP.xml", "mgm2"),
        ("MaxSumAgentPerturbed.xml", "max-sum"),
        ("agents/DPOP/MB-DPOP/MB-DPOPagentVRP.xml", "mb-dpop"),
        ("agents\\ADOPT\\ADOPTagent.xml", "adopt"),
    ],
)
def test_their_name_runs_our_algorithm_under_our_name(theirs, ours):
    assert solve(loose("x"), algorithm=theirs, max_cycles=3).algorithm == ours


def test_no_two_of_ours_are_taken_for_each_other():
    assert [our_spelling(name.upper(), OURS) for name in OURS] == OURS


@pytest.mark.parametrize(
    ("theirs", "hint"),
    [
        ("ncbb", "the nearest that we have is bnb-adopt+"),
        ("P2-DPOPagentJaCoP_DisCSP.xml", "no cryptographic privacy"),
        ("MPC-DisCSP4_JaCoP.xml", "no cryptographic privacy"),
        ("E-DPOP.xml", "nothing like"),
        ("maxsun", 'did you mean "max-sum"'),
    ],
)
def test_one_that_we_lack_is_refused_with_the_nearest(theirs, hint):
    with pytest.raises(InputError, match="unknown algorithm") as raised:
        solve(loose("x"), algorithm=theirs)
    assert hint in str(raised.value)


def test_their_name_for_a_parameter_leads_to_ours():
    with pytest.raises(InputError, match='"stop_cycle"; here it is called "rounds"'):
        solve(loose("x"), algorithm="dsa", parameters={"stop_cycle": 3})
    with pytest.raises(InputError, match=r'"stop_cycle"; it takes none'):
        solve(loose("x"), algorithm="dpop", parameters={"stop_cycle": 3})


def test_another_spelling_of_the_files_algorithm_keeps_its_parameters(dcop, write):
    text = f"problem: {json.dumps(str(SCENARIOS / 'colouring.yaml'))}\n"
    file = write(text + "algorithm: {name: max-sum, rounds: 3}")
    result = json.loads(dcop("run", file, "--algorithm", "maxsum", "--json").stdout)
    assert result["parameters"]["rounds"] == 3


def test_a_plug_in_with_such_a_name_prevails(monkeypatch):
    entries, warnings = registry._entry_points()
    monkeypatch.setattr(
        registry, "_entry_points", lambda: (entries | {"maxsum": entries["dsa"]}, warnings)
    )
    assert registry.find_role("maxsum", Role) == ("maxsum", Dsa)
