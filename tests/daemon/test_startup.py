from contextlib import closing

import pytest

from smlc.daemon.config import ConfigError, load_settings
from smlc.daemon.startup import open_daemon, open_service
from smlc.gnss.time import DAY, WEEK
from tests.store.tracks import NOON, rinex, track, trusted


def remote(url):
    return open_daemon(load_settings(None, source=[url]))[1].sources[0].remote


@pytest.mark.parametrize(
    ("url", "login"),
    [
        ("ntrip://localhost/EPH", ("ann", "from-environment")),
        ("ntrip://ann@localhost/EPH", ("ann", "from-environment")),
        ("ntrip://bob@localhost/EPH", ("bob", "")),
        ("ntrip://bob@example.org:p@s/s#?@localhost/EPH", ("bob@example.org", "p@s/s#?")),
        ("ntrip://bob:a%3Ab@localhost/EPH", ("bob", "a:b")),
        ("ntrip://bob:${OTHER}@localhost/EPH", ("bob", "100%41")),
    ],
)
def test_credentials(url, login, monkeypatch):
    monkeypatch.setenv("SMLC_NTRIP_USER", "ann")
    monkeypatch.setenv("SMLC_NTRIP_PASSWORD", "from-environment")
    monkeypatch.setenv("OTHER", "100%41")
    found = remote(url)
    assert (found.user, found.password) == login
    assert (found.name, found.port) == ("ntrip://localhost/EPH", 2101)


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("ftp://ann:hunter2@localhost/a", "must begin with one of http://"),
        ("tcp://ann:hunter2@localhost", "HOST:PORT"),
        ("ntrip://ann:hunter2/EPH", "HOST:PORT"),
        ("https://ann:hunter2/x@localhost/a", "HOST:PORT"),
        ("ntrip://ann:hunter2@localhost:2101/", "names no mount point"),
        ("ntrip://ann:${UNSET_HERE}@localhost/EPH", "needs the variable UNSET_HERE"),
    ],
)
def test_a_bad_url_is_refused_without_its_password(url, cause):
    with pytest.raises(ConfigError, match=cause) as refusal:
        remote(url)
    assert "hunter2" not in str(refusal.value)


def test_one_delivery_cannot_come_from_a_stream_and_leaves_the_state_alone(tmp_path):
    with pytest.raises(ConfigError, match="only `smlc serve` can follow a stream"):
        open_service(load_settings(None, source=["tcp://localhost:1"], state=tmp_path))
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(("source", "kept"), [("in/old.rnx", 8), ("in", 0)])
def test_a_recording_stays_in_the_state_but_not_what_has_left_a_folder(tmp_path, source, kept):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/old.rnx").write_bytes(rinex(track("G05")))
    for sources, expected in (([str(tmp_path / source)], 8), ([], kept)):
        _, writer = open_daemon(load_settings(None, source=sources, state=tmp_path / "state"))
        with closing(writer):
            writer.store.prune(NOON + WEEK, DAY)
            assert len(trusted(writer.store)) == expected
