from collections import deque

from hypothesis import given
from hypothesis import strategies as st

from dcop_actors.remote import wire
from dcop_actors.remote.coordinator.merge import Merge
from dcop_actors.runtime.metrics import Metrics
from dcop_actors.runtime.reports import Decision, LowerBound

HOSTS = [1, 2, 3]


class World:
    """Hosts that wake on mail, and whose updates are late. Each batch carries a number."""

    def __init__(self):
        self.busy, self.sent = set(HOSTS), 0
        self.channels = {(one, other): deque() for one in HOSTS for other in HOSTS if one != other}
        self.journals = {host: [] for host in HOSTS}
        self.updates = {host: deque() for host in HOSTS}

    @property
    def over(self):
        return not self.busy and not any(self.channels.values())

    def step(self, random):
        host, other = random.sample(HOSTS, 2)
        match random.choice(["send", "take", "rest", "update"]):
            case "send" if host in self.busy and self.sent < 12:
                self.sent += 1
                self.journals[host] += [LowerBound("sent", self.sent), wire.MailSent(other)]
                self.channels[host, other].append(self.sent)
            case "take" if self.channels[other, host]:
                number = self.channels[other, host].popleft()
                self.journals[host] += [wire.MailTaken(other), LowerBound("taken", number)]
                self.busy.add(host)
            case "rest" if random.random() < 0.5:
                self.busy.discard(host)
            case "update":
                self.update(host)

    def update(self, host):
        entries, self.journals[host] = self.journals[host], []
        self.updates[host].append(wire.Update(entries, Metrics(), host not in self.busy))


@given(st.randoms(use_true_random=True))
def test_the_end_is_seen_but_never_early_and_causes_come_first(random):
    world, history = World(), []
    merge = Merge(HOSTS, lambda place, entry: history.append((entry.agent, entry.bound)))
    while not world.over:
        world.step(random)
        if world.updates[host := random.choice(HOSTS)] and random.random() < 0.3:
            merge.add(host, world.updates[host].popleft())
        assert world.over or not merge.quiet
    for host in HOSTS:
        world.update(host)
        for update in world.updates[host]:
            merge.add(host, update)
    assert (merge.quiet, len(history)) == (True, 2 * world.sent)
    for number in range(1, world.sent + 1):
        assert history.index(("sent", number)) < history.index(("taken", number))


def test_what_waited_for_a_dead_host_is_kept():
    history, found = [], Decision("x", 1)
    merge = Merge(HOSTS, lambda place, entry: history.append(entry))
    merge.add(1, wire.Update([wire.MailTaken(2), found], Metrics()))
    assert history == []
    merge.flush()
    assert history == [found]
