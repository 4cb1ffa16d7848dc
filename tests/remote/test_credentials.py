"""What a party's credentials allow, at a real broker with the configuration that was written."""

import asyncio
import contextlib
import os
import re

import nats
import pytest
import trustme
from click.testing import CliRunner

from dcop_actors import HostError, InputError
from dcop_actors.cli import dcop as command
from dcop_actors.file_names import portable_stems
from dcop_actors.remote.options import Access
from dcop_actors.remote.transport.connecting.broker import broker_at
from tests.remote.rig import Rig
from tests.remote.transport.peers import Guests
from tests.support.waiting import wait_until

ODD_NAMES = ["*", ">", "a.b", "a%2Eb", 'a "b" \\ $c #d', "Zoë", "\N{GRINNING FACE}" * 100]
NAMES = ["alice", "bob", "carol", *ODD_NAMES]


@contextlib.contextmanager
def broker_for(folder, *arguments, edit=lambda text: text):
    made = CliRunner().invoke(command, ["credentials", "-o", str(folder), *map(str, arguments)])
    assert made.exit_code == 0, made.output
    settings = re.sub(r"(?m)^listen: .*", "", (folder / "broker.conf").read_text("utf-8"))
    with Rig(folder, edit(settings)) as rig:  # with JetStream on
        yield rig


def secret_of(rig, name):
    return rig.folder / f"{portable_stems(NAMES)[name]}.creds"


@pytest.fixture(scope="module")
def guarded(server, tmp_path_factory):
    with broker_for(tmp_path_factory.mktemp("guarded"), *NAMES) as rig:
        yield rig


@pytest.fixture(scope="module")
def unguarded(server, tmp_path_factory):
    def without_permissions(text):
        return re.sub(r"(?s)permissions: \{.*?\n      \}", "", text)

    with broker_for(tmp_path_factory.mktemp("open"), *NAMES, edit=without_permissions) as rig:
        yield rig


@pytest.fixture(params=["guarded", "unguarded"])
def either(request):
    """A broker, and whether what is tried there should get through."""
    return request.getfixturevalue(request.param), request.param == "unguarded"


@contextlib.asynccontextmanager
async def client_of(rig, name):
    async def ignore(error):
        pass

    options = broker_at(rig.url, Access(credentials=secret_of(rig, name))).options
    async with await nats.connect(rig.url, error_cb=ignore, **options) as client:
        yield client


async def settle(*clients):
    """The broker has dealt with all that they sent, and they have all that it sent them."""
    for client in (*clients, *clients):
        await client.flush()


def test_a_party_cannot_read_the_mail_of_another(either):
    rig, gets_through = either
    with Guests(rig.url) as join:
        bob = join("bob", "carol", credentials=secret_of(rig, "bob"))
        carol = join("carol", "bob", credentials=secret_of(rig, "carol"))
        exact = f"dcop.party.run.mail.{bob.link.party.run}.bob.chunk.carol"
        subjects = [exact, ">", "dcop.>", "dcop.party.run.>", "dcop.party.*.mail.*.bob.*.*"]
        subjects += ["dcop.party.*.mail.*.*.*.*", "dcop.party.*.mail.*.>", "*.*.*.*.*.*.*.*"]

        async def listen_in():
            async with client_of(rig, "alice") as alice:
                taps = [
                    await alice.subscribe(subject, queue=queue)
                    for at, subject in enumerate(subjects)
                    for queue in ("", f"group-{at}")
                ]
                await settle(alice)
                carol.link.post(1, [b"for bob alone"])
                await asyncio.to_thread(wait_until, lambda: bob.parcels[2])
                await settle(alice)
                return [
                    [(await tap.next_msg()).data for _ in range(tap.pending_msgs)] for tap in taps
                ]

        heard = [b"for bob alone" in b"".join(frames) for frames in asyncio.run(listen_in())]
    assert heard == [gets_through] * 2 * len(subjects)


def test_a_party_cannot_send_in_the_name_of_another(either):
    rig, gets_through = either
    kinds = "chunk", "query", "receipt", "request", "farewell", "parted"
    patterns = ["dcop.party.r.hello.{}", "dcop.party.r.beat.m.{}"]
    patterns += [f"dcop.party.r.mail.m.bob.{kind}.{{}}" for kind in kinds]
    own = [pattern.format("alice") for pattern in patterns]
    forged = [pattern.format(sender) for pattern in patterns for sender in ("carol", "bob", "*")]

    async def send():
        async with client_of(rig, "alice") as alice, client_of(rig, "bob") as bob:
            read = "hello.*", "beat.m.*", "mail.m.bob.*.*"
            taps = [await bob.subscribe(f"dcop.party.r.{each}") for each in read]
            await settle(bob)
            for subject in own + forged:
                await alice.publish(subject)
            await settle(alice, bob)
            return {(await tap.next_msg()).subject for tap in taps for _ in range(tap.pending_msgs)}

    assert asyncio.run(send()) == set(own + forged * gets_through)


def test_a_party_cannot_reach_jetstream(either):
    rig, gets_through = either

    async def make_a_stream():
        async with client_of(rig, "alice") as alice:
            own_inbox = "dcop.party.r.mail.m.alice.answer.alice"
            answers = await alice.subscribe(own_inbox)
            settings = b'{"name": "dcop-copy", "subjects": ["dcop.party.copied.>"]}'
            await alice.publish("$JS.API.STREAM.CREATE.dcop-copy", settings, reply=own_inbox)
            await settle(alice)
            if gets_through:
                await answers.next_msg(60)
            return str(alice.last_error)

    assert ("permissions violation" in asyncio.run(make_a_stream())) != gets_through
    assert rig.streams() == ["dcop-copy"] * gets_through


@pytest.mark.parametrize("subject", ["dcop.lobby.call", "dcop.run.r.mail.1.0", "_INBOX.a"])
def test_a_party_has_no_part_in_runs_with_a_coordinator(either, subject):
    rig, gets_through = either

    async def is_refused(action):
        async with client_of(rig, "alice") as alice:
            await getattr(alice, action)(subject)
            await settle(alice)
            return "permissions violation" in str(alice.last_error)

    refused = [asyncio.run(is_refused(action)) for action in ("publish", "subscribe")]
    assert refused == [not gets_through] * 2


def test_no_answer_goes_to_a_reply_subject(guarded):
    """Permissions do not check one, so an answer there would be sent in the answerer's name."""
    with Guests(guarded.url) as join:
        alice, bob = (
            join(name, other, credentials=secret_of(guarded, name))
            for name, other in (("alice", "bob"), ("bob", "alice"))
        )
        mail = f"dcop.party.run.mail.{bob.link.party.run}"

        async def ask():
            async with client_of(guarded, "alice") as own, client_of(guarded, "carol") as carol:
                tap = await carol.subscribe(reply := f"{mail}.carol.chunk.bob")
                await settle(carol)
                chunk = b"\x92\x00\x91\x92\x02\xc4\x02hi"
                await own.publish(f"{mail}.bob.chunk.alice", chunk, reply=reply)
                await asyncio.to_thread(wait_until, lambda: bob.parcels[1])
                bob.link.post(1, [b"after the receipt"])
                await asyncio.to_thread(wait_until, lambda: alice.parcels[2])
                await settle(carol)
                return tap.pending_msgs

        assert asyncio.run(ask()) == 0


def test_any_printable_name_works_for_a_party_and_for_a_run(guarded):
    with Guests(guarded.url) as join:
        guests = [
            join(name, *ODD_NAMES, run=ODD_NAMES[-1], credentials=secret_of(guarded, name))
            for name in sorted(ODD_NAMES)
        ]
        for guest in guests:
            for place in guest.link.party.others:
                guest.link.post(place, [guest.name.encode()])
        for guest in guests:
            expected = {at: [[guests[at - 1].name.encode()]] for at in guest.link.party.others}
            wait_until(lambda: guest.parcels == expected)  # noqa: B023


def test_joining_with_the_credentials_of_another_says_so(guarded):
    with Guests(guarded.url) as join:
        error = join("bob", "carol", credentials=secret_of(guarded, "alice")).error
    assert isinstance(error, HostError)
    assert 'these credentials are not those of party "bob"' in str(error)


def test_credentials_for_another_broker_are_refused(guarded, unguarded, monkeypatch):
    monkeypatch.delenv("DCOP_TOKEN")
    with Guests(guarded.url) as join:
        error = join("bob", "carol", credentials=secret_of(unguarded, "bob")).error
    assert "refused the token or credentials; check them" in str(error)


def test_passwords_and_tls(server, tmp_path):
    authority, ca, own = trustme.CA(), tmp_path / "ca.pem", tmp_path / 'a "b".pem'
    authority.cert_pem.write_to_path(ca)
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(own)
    odd, flags = ODD_NAMES[4], ["--passwords", "--tls-cert", os.path.relpath(own)]
    stems = portable_stems(["bob", odd])
    with broker_for(tmp_path / "out", "bob", odd, *flags) as rig, Guests(rig.url) as join:

        def login(name):
            password_file = rig.folder / f"{stems[name]}.password"
            return {"user": name, "password_file": password_file, "tls_ca": ca}

        assert "not those of party" in str(join("bob", odd, **login(odd)).error)
        guests = join("bob", odd, **login("bob")), join(odd, "bob", **login(odd))
        assert [guest.error for guest in guests] == [None, None]


@pytest.mark.parametrize("length", [3, 30, 57])
def test_a_seed_that_is_cut_short_is_named_and_not_quoted(guarded, write, length):
    seed = re.search(r"(?m)^SU\w+", secret_of(guarded, "alice").read_text())[0]
    whole = Access(credentials=write(seed, "bare.nk"))
    assert broker_at(guarded.url, whole).options["nkeys_seed_str"] == seed
    with pytest.raises(InputError, match=r"cut\.nk: the NKEY seed in this .* is damaged$"):
        broker_at(guarded.url, Access(credentials=write(seed[:length], "cut.nk")))
