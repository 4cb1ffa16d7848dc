"""The default memory limit, on made-up control groups, and the memory of other processes."""

import os
import subprocess
import sys

import psutil
import pytest

from dcop_actors.runtime.limits import cgroups, memory

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="control groups are Linux's")

MIB = 1 << 20
MACHINE = 20_000
V1_UNLIMITED = 2**63 - 4096
V1, V2 = "cgroup cgroup rw,memory", "cgroup2 cgroup2 rw,nsdelegate"


class Machine:
    """Amounts are in MiB."""

    def __init__(self, folder):
        self.folder = folder
        (folder / "meminfo").write_text(f"MemFree: 1024 kB\nMemAvailable:  {MACHINE << 10} kB\n")

    def mount(self, kind, root="/", at="groups"):
        point = str(self.folder / at).replace(" ", r"\040")
        with open(self.folder / "mountinfo", "a") as mounts:
            print("23 1 8:1 / / rw shared:1 - ext4 /dev/sda1 rw", file=mounts)
            print(f"36 23 0:33 {root} {point} rw,relatime shared:9 - {kind}", file=mounts)

    def v1(self, group, limit=None, used=0, inherited=None, **statistics):
        limits = [V1_UNLIMITED if each is None else each * MIB for each in (limit, inherited)]
        statistics = {key: amount * MIB for key, amount in statistics.items()}
        statistics["hierarchical_memory_limit"] = min(limits)
        self._write(group, statistics, limit_in_bytes=limits[0], usage_in_bytes=used * MIB)

    def v2(self, group, limit=None, used=0, high=None, **statistics):
        limit, high = ("max" if each is None else each * MIB for each in (limit, high))
        statistics = {key: amount * MIB for key, amount in statistics.items()}
        self._write(group, statistics, max=limit, high=high, current=used * MIB)

    def left_in(self, *memberships):
        (self.folder / "cgroup").write_bytes(os.fsencode("\n".join([*memberships, ""])))
        return round(memory.default_limit() / 0.8 / MIB)

    def _write(self, group, statistics, **files):
        (folder := self.folder / group).mkdir(parents=True, exist_ok=True)
        files["stat"] = "\n".join(f"{key} {amount}" for key, amount in statistics.items())
        for name, content in files.items():
            (folder / f"memory.{name}").write_text(f"{content}\n")


@pytest.fixture
def machine(tmp_path, monkeypatch):
    monkeypatch.setattr(cgroups, "_THIS_PROCESS", tmp_path)
    monkeypatch.setattr(memory, "_MEMINFO", tmp_path / "meminfo")
    cgroups._groups.cache_clear()
    yield Machine(tmp_path)
    cgroups._groups.cache_clear()


@pytest.fixture(params=["v1", "v2"])
def either(request, machine):
    """The kind of mount, how to make a group, and how a line of membership starts."""
    return (V1, machine.v1, "4:memory:") if request.param == "v1" else (V2, machine.v2, "0::")


@pytest.mark.parametrize("limited", ["slurm", "slurm/job", "slurm/job/step"])
def test_a_limit_on_any_group_above_the_process_counts(machine, either, limited):
    kind, group, member = either
    machine.mount(kind)
    for name in ("", "slurm", "slurm/job", "slurm/job/step"):
        group(f"groups/{name}", 2048 if name == limited else None, used=48)
    group("groups/slurm/other", 100)
    assert machine.left_in(f"{member}/slurm/job/step") == 2000


def test_the_group_with_the_least_left_decides_and_not_the_lowest_limit(machine, either):
    kind, group, member = either
    machine.mount(kind)
    group("groups/user", 8000, used=7500)
    group("groups/user/job", 2000, used=100)
    assert machine.left_in(f"{member}/user/job") == 500


@pytest.mark.parametrize(("limit", "left"), [(None, MACHINE), (10 * MACHINE, MACHINE), (90, 0)])
def test_the_limit_is_no_more_than_the_machine_has_and_never_negative(machine, either, limit, left):
    kind, group, member = either
    machine.mount(kind)
    group("groups/job", limit, used=100)
    assert machine.left_in(f"{member}/job") == left
    assert memory.default_limit() > 0


def test_cached_files_are_free_but_shared_memory_is_not(machine):
    machine.mount(V1, at="old")
    machine.mount(V2, at="new")
    cache = {"total_active_file": 600, "total_inactive_file": 900, "inactive_file": 5}
    machine.v1("old/job", 2000, used=2000, total_cache=1800, total_shmem=300, **cache)
    cache = {"active_file": 600, "inactive_file": 900, "slab_reclaimable": 50}
    machine.v2("new/job", 2000, used=2000, file=1800, shmem=300, **cache)
    assert [machine.left_in("4:memory:/job"), machine.left_in("0::/job")] == [1500, 1550]


def test_the_point_of_throttling_is_a_limit(machine):
    machine.mount(V2)
    machine.v2("groups/job", 4000, high=1000)
    assert machine.left_in("0::/job") == 1000


@pytest.mark.parametrize(
    ("root", "own", "left"),
    [
        ("/", "/", 900),  # a namespace of its own
        ("/docker/a1", "/docker/a1", 900),
        ("/docker/a1", "/docker/a1/service", 500),
        (r"/a\134x2db.scope", r"/a\x2db.scope/service", 500),
        ("/", "/named/as/on/the/host", 900),
        ("/../..", "/", 900),
        ("/docker/a1", "/docker/a10", MACHINE),
        ("/", "/../service", MACHINE),
    ],
)
def test_a_container_sees_only_a_part_of_the_tree(machine, either, root, own, left):
    kind, group, member = either
    machine.mount(kind, root, at="my groups")
    group("my groups", 1000, used=100)
    group("my groups/service", 500)
    assert machine.left_in(member + own) == left


def test_version_1_tells_of_a_limit_above_the_container(machine):
    machine.mount(V1, "/pod/container")
    machine.v1("groups", inherited=1000, used=100)
    assert machine.left_in("4:memory:/pod/container") == 900


def test_among_many_hierarchies_that_of_memory_counts(machine):
    machine.mount("cgroup cgroup rw,cpu", at="cpu")
    machine.mount("cgroup cgroup rw,memory,hugetlb")
    machine.mount(V2, at="unified")
    machine.v1("cpu/a:\udcff", 10)
    machine.v1("groups/other", 10)
    machine.v1("groups/a:\udcff", 700)
    assert machine.left_in("4:hugetlb,memory:/a:\udcff", "1:cpu:/other", "0::/other") == 700


def test_files_that_a_sandbox_lacks_are_done_without(machine):
    assert machine.left_in("4:memory:/") == MACHINE
    machine.mount(V1)
    machine.v1("groups/job", 700)
    for name in ("stat", "usage_in_bytes"):
        (machine.folder / f"groups/job/memory.{name}").unlink()
    assert machine.left_in("4:memory:/job") == 700
    (machine.folder / "meminfo").write_text("MemTotal: 9000000 kB\nMemFree:  307200 kB\n")
    assert machine.left_in() == 300


@pytest.mark.parametrize("platform", ["linux", "darwin"])
def test_a_process_that_is_gone_holds_no_memory(platform, monkeypatch):
    with subprocess.Popen(["true"]) as child:
        pass
    monkeypatch.setattr(memory.sys, "platform", platform)
    assert memory.resident_bytes(child.pid) == 0


@pytest.mark.parametrize("error", [psutil.ZombieProcess, psutil.AccessDenied])
def test_nor_does_one_that_is_on_its_way_out(error, monkeypatch):
    def refuse(process):
        raise error(process.pid)

    monkeypatch.setattr(memory.sys, "platform", "darwin")
    monkeypatch.setattr(psutil.Process, "memory_info", refuse)
    assert memory.resident_bytes(os.getpid()) == 0
