"""Tokens, credentials and TLS, and where their secrets must not show."""

import base64
import gzip
import json
import os
import time

import nkeys
import pytest
import trustme

from dcop_actors import HostError
from dcop_actors.remote.options import Access
from dcop_actors.remote.transport.connecting.broker import broker_at
from tests.problems import SCENARIOS
from tests.remote.rig import TOKEN, WITH_TOKEN

MAP = SCENARIOS / "colouring.yaml"
URL = "nats://127.0.0.1:4222"  # never connected to: each use of it is refused before that


@pytest.mark.parametrize("command", [["run", MAP, "--hosts", 3], ["host"]])
def test_a_wrong_token_or_none_is_refused_at_once(trio, dcop, write, monkeypatch, command):
    wrong = dcop(*command, "--transport", trio.url, "--token-file", write("not-it", "token"))
    assert (wrong.exit_code, wrong.stdout, "not-it" in wrong.stderr) == (1, "", False)
    assert "refused the token or credentials; check them" in wrong.stderr
    monkeypatch.delenv("DCOP_TOKEN")
    none = dcop(*command, "--transport", trio.url)
    assert (none.exit_code, "give --token-file or --credentials" in none.stderr) == (1, True)


def test_the_token_shows_in_no_output(trio, dcop, tmp_path):
    log, trace = tmp_path / "log", tmp_path / "trace"
    run = dcop("run", MAP, *trio.flags(), "--json", "--log", "--log-file", log, "--trace", trace)
    assert run.exit_code == 0
    texts = [run.output, log.read_text(), str(gzip.decompress(trace.read_bytes()))]
    texts += [f"{host.said} {host.process.cmdline()}" for host in trio.hosts.values()]
    assert not any(TOKEN in text for text in texts)
    assert TOKEN not in repr(broker_at(URL, Access()))


@pytest.mark.parametrize(
    "url",
    ["nats://hunter2@127.0.0.1", "nats://me:hunter2@127.0.0.1", "nats://127.0.0.1?token=hunter2"],
)
def test_a_secret_in_the_url_is_refused_and_not_repeated(dcop, url):
    run = dcop("run", MAP, "--transport", url, "--hosts", 1)
    assert (run.exit_code, "hunter2" in run.output) == (2, False)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_token_file_as_editors_save_it(write, encoding):
    file = write("\r\n s3crét \r\n\r\n".encode(encoding), "token")
    assert broker_at(URL, Access(token_file=file)).options == {"token": "s3crét"}


@pytest.mark.parametrize(
    ("flag", "content", "words"),
    [
        ("--token-file", "", "this has 0 lines"),
        ("--token-file", "hunter2\nhunter2", "this has 2 lines"),
        ("--token-file", b"hunter2\xff", "not UTF-8"),
        ("--credentials", "hunter2", "no NATS credentials file"),
        ("--credentials", "BEGIN NATS USER JWT-\nx\nBEGIN USER NKEY SEED-\nhunter2\n", "damaged"),
        ("--tls-ca", "hunter2", "expected PEM"),
        ("--tls-cert", "hunter2", "expected PEM"),
    ],
)
def test_a_bad_file_is_named_and_not_quoted(dcop, write, flag, content, words):
    file = write(content, "secret")
    run = dcop("host", "--transport", URL, flag, file)
    assert (run.exit_code, "hunter2" in run.output) == (2, False)
    assert words in run.stderr
    assert str(file) in run.stderr


def test_a_plain_connection_to_another_machine_gets_a_warning():
    assert "may be unencrypted" in broker_at("nats://broker.example", Access()).warning
    assert broker_at("tls://broker.example", Access()).warning is None
    assert broker_at(URL, Access()).warning is None


def test_tls_with_client_certificates(new_rig, dcop, tmp_path):
    authority, ca, own = trustme.CA(), tmp_path / "ca.pem", tmp_path / "own.pem"
    authority.cert_pem.write_to_path(ca)
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(own)
    files = f'cert_file: "{own}", key_file: "{own}", ca_file: "{ca}"'
    rig = new_rig(f"{WITH_TOKEN}\ntls: {{{files}, verify: true}}")
    rig.url = rig.url.replace("nats:", "tls:")

    untrusted = dcop("run", MAP, *rig.flags(1))
    assert (untrusted.exit_code, "certificate is not trusted" in untrusted.stderr) == (1, True)
    rig.access += ["--tls-ca", ca]
    unknown = dcop("run", MAP, *rig.flags(1))
    assert (unknown.exit_code, "certificate" in unknown.stderr) == (1, True)
    rig.access += ["--tls-cert", own]
    run = dcop("run", MAP, *rig.with_hosts("a", "b").flags(), "--json")
    assert json.loads(run.stdout)["status"] == "optimal"


def test_a_tls_url_never_falls_back_to_plain_text(rig):
    relay = rig.relay()
    with pytest.raises(HostError, match="does not offer TLS"):
        rig.solve(MAP, transport=relay.url.replace("nats:", "tls:"), hosts=1)
    assert b"PONG" not in relay.heard  # which is how a broker accepts a token


def key(prefix):
    return nkeys.from_seed(nkeys.encode_seed(os.urandom(32), prefix))


def jwt(issuer, subject, kind, expires=0, **claims):
    def text(data):
        return base64.urlsafe_b64encode(data).rstrip(b"=").decode()

    body = {"iss": issuer.public_key.decode(), "sub": subject.public_key.decode(), "name": kind}
    body |= {"exp": expires, "nats": {"type": kind, "version": 2, **claims}}
    head = {"typ": "JWT", "alg": "ed25519-nkey"}
    signed = ".".join(text(json.dumps(part).encode()) for part in (head, body))
    return f"{signed}.{text(issuer.sign(signed.encode()))}"


def test_a_credentials_file(new_rig, dcop, write, monkeypatch):
    monkeypatch.delenv("DCOP_TOKEN")
    operator = key(nkeys.PREFIX_BYTE_OPERATOR)
    system, account, stranger = (key(nkeys.PREFIX_BYTE_ACCOUNT) for _ in range(3))
    free = dict.fromkeys(["subs", "data", "payload"], -1)
    tier = {"disk_storage": 1 << 20, "streams": -1, "consumer": 2, "max_bytes_required": True}
    limits = free | {"conn": -1, "tiered_limits": {"R1": tier}}
    preload = {
        system.public_key.decode(): jwt(operator, system, "account"),
        account.public_key.decode(): jwt(operator, account, "account", limits=limits),
    }
    rig = new_rig(
        f"operator: {jwt(operator, operator, 'operator')}\nresolver: MEMORY\n"
        f"system_account: {system.public_key.decode()}\nresolver_preload: {json.dumps(preload)}"
    )

    def credentials(name, issuer, **rights):
        user = key(nkeys.PREFIX_BYTE_USER)
        text = (
            f"-----BEGIN NATS USER JWT-----\n{jwt(issuer, user, 'user', **free, **rights)}\n"
            "------END NATS USER JWT------\n\n"
            f"-----BEGIN USER NKEY SEED-----\n{user.seed.decode()}\n"
            "------END USER NKEY SEED------\n"
        )
        return ["--credentials", write(text, name)]

    needed = {"allow": ["dcop.>", "$JS.API.>", "$JS.ACK.>", "_INBOX.>"]}
    rig.access = credentials("good.creds", account, pub=needed, sub=needed)
    run = dcop("run", MAP, *rig.with_hosts("a").flags())
    assert (run.exit_code, "replicas" in run.stderr) == (0, False)
    rig.access = credentials("narrow.creds", account, pub={"deny": ["dcop.>"]})
    assert "permissions violation for publish" in dcop("run", MAP, *rig.flags()).stderr
    rig.access = credentials("brief.creds", account, expires=int(time.time()) + 2)
    assert "they may have expired" in dcop("host", "--transport", rig.url, *rig.access).stderr
    rig.access = credentials("foreign.creds", stranger)
    assert "refused the token or credentials" in dcop("run", MAP, *rig.flags()).stderr


def test_a_user_with_a_password(new_rig, dcop, write, monkeypatch):
    rig = new_rig('authorization: {user: "ann", password: "hunter2"}')
    rig.access = ["--user", "ann", "--password-file", write("hunter2\n", "password")]
    run = dcop("run", MAP, *rig.with_hosts("a").flags())  # with a DCOP_TOKEN that is not meant
    assert (run.exit_code, "hunter2" in run.output + rig.hosts["a"].said) == (0, False)
    monkeypatch.setenv("DCOP_USER", "ann")
    monkeypatch.setenv("DCOP_PASSWORD", "hunter2")
    assert rig.solve(MAP).status == "optimal"
    monkeypatch.setenv("DCOP_PASSWORD_FILE", str(write("not-it", "other")))
    with pytest.raises(HostError, match='refused the password of user "ann"'):
        rig.solve(MAP)


def test_a_token_file_comes_before_a_user_in_the_environment(write, monkeypatch):
    monkeypatch.setenv("DCOP_USER", "ann")
    assert broker_at(URL, Access(token_file=write("t", "token"))).options == {"token": "t"}


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--user", "ann"], "--user needs a password"),
        (["--password-file", "p"], "needs the name of its user"),
        (["--user", "ann", "--token-file", "t"], "either --token-file, or --user"),
        (["--transport", f"{URL},nats://me:hunter2@127.0.0.1"], "must not hold a secret"),
        (["--transport", f"{URL},127.0.0.1"], "must read nats://HOST:PORT"),
        (["--transport", ",".join([URL] * 65)], "up to 64 URLs, not 65"),
    ],
)
def test_flags_that_do_not_go_together(dcop, flags, words):
    run = dcop("host", "--transport", URL, *flags)
    assert (run.exit_code, words in run.stderr, "hunter2" in run.output) == (2, True, False)


def test_one_tls_url_among_several_asks_for_tls_from_all():
    broker = broker_at("nats://a.example, tls://b.example:1,nats://a.example:4222,", Access())
    assert broker.servers == ["nats://a.example:4222", "tls://b.example:1"]
    assert (broker.warning, "tls" in broker.options) == (None, True)
