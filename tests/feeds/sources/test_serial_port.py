import os
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from smlc.daemon.config import ConfigError, load_settings
from smlc.daemon.startup import open_daemon, open_service
from smlc.feeds.sources.serial_port import SerialSource, sfrbx_commands
from smlc.feeds.sources.source import SourceError
from tests.feeds.generated_streams import NOON, simulated, ubx
from tests.feeds.sources.following import QUICK, following, keeper_at, satellites, until
from tests.feeds.sources.replies import NAV_PVT, NMEA

termios = pytest.importorskip("termios")

CFG_MSG = bytes.fromhex("b562 0601 0300 021301 206c")
# Version 0, the RAM layer, the key of RXM-SFRBX on the port (0x20910232, 0x20910234), and rate 1.
VALSET_UART1 = bytes.fromhex("b562 068a 0900 00010000 32029120 01 8027")
VALSET_USB = bytes.fromhex("b562 068a 0900 00010000 34029120 01 8231")


class Receiver:
    """The far end of a pseudo-terminal."""

    def __init__(self, descriptor):
        self.descriptor, self._commands = descriptor, b""

    def is_set_to(self, speed):
        settings = termios.tcgetattr(self.descriptor)
        return settings[4] == speed and not settings[3] & termios.ECHO

    def commands(self):
        with suppress(BlockingIOError):
            self._commands += os.read(self.descriptor, 4096)
        return self._commands

    def send(self, octets):
        return os.write(self.descriptor, octets)


@contextmanager
def plugged_in(link):
    far, near = os.openpty()
    os.set_blocking(far, False)
    link.symlink_to(os.ttyname(near))
    try:
        yield Receiver(far)
    finally:
        link.unlink()
        os.close(far)
        os.close(near)


async def test_a_receiver_is_followed_and_opened_again_after_it_was_unplugged(tmp_path, caplog):
    caplog.set_level("DEBUG")
    source = SerialSource(tmp_path / "gps", QUICK, 115_200, enables_sfrbx=False)
    async with following(source) as writer:
        for name in ("G05", "G06"):
            await until(lambda: source.report.state == "failing")
            await until(lambda: "is the receiver plugged in" in source.report.last_error)
            opened = caplog.text.count("opened at 115200 baud")
            with plugged_in(tmp_path / "gps") as receiver:
                await until(lambda before=opened: caplog.text.count("opened at") > before)
                assert receiver.is_set_to(termios.B115200)
                receiver.send(NMEA + b"".join(ubx(simulated(name))))
                await until(lambda n=name: n in satellites(writer) and source.report.state == "ok")
                assert receiver.commands() == b""
    assert "the receiver was unplugged" in caplog.text
    assert "GNGGA" not in caplog.text


async def test_sfrbx_is_switched_on_and_again_when_the_receiver_has_forgotten_it(tmp_path):
    with plugged_in(tmp_path / "gps") as receiver:
        settings = load_settings(None, source=[str(tmp_path / "gps")], enable_sfrbx=True)
        [source] = open_daemon(settings)[1].sources
        async with following(source) as writer:
            await until(lambda: receiver.commands() == CFG_MSG + VALSET_UART1)
            receiver.send(b"".join(ubx(simulated("G05"))))
            await until(lambda: satellites(writer) == {"G05"})
            assert receiver.commands() == CFG_MSG + VALSET_UART1
            source.timing = source.timing._replace(silence=0)
            receiver.send(NMEA)
            await until(lambda: receiver.commands().count(CFG_MSG) > 1)
    assert sfrbx_commands("ttyACM0") == CFG_MSG + VALSET_USB


async def test_a_receiver_that_sends_no_sfrbx_is_failing_and_names_the_option(tmp_path, caplog):
    caplog.set_level("INFO")
    source = SerialSource(tmp_path / "gps", QUICK, 9600, enables_sfrbx=False)
    with plugged_in(tmp_path / "gps") as receiver:
        async with following(source) as writer:
            await until(lambda: "opened" in caplog.text)
            writer.clock.set(NOON + 60)
            receiver.send(NAV_PVT)
            await until(lambda: source.report.state == "failing")
            assert "RXM-SFRBX" in source.report.last_error
            assert "--enable-sfrbx" in source.report.last_error
            second = SerialSource(tmp_path / "gps", QUICK, 9600, enables_sfrbx=False)
            with pytest.raises(SourceError, match="in use by another program"):
                await second.follow(writer)


async def test_a_silent_port_and_a_device_that_is_no_port_are_named(tmp_path):
    hasty = SerialSource(tmp_path / "gps", QUICK._replace(silence=0.05), 9600, enables_sfrbx=True)
    with plugged_in(tmp_path / "gps"), pytest.raises(SourceError, match=r"no data .*serial-baud"):
        await hasty.follow(keeper_at())
    with pytest.raises(SourceError, match="not a serial port"):
        await SerialSource(Path(os.devnull), QUICK, 9600, enables_sfrbx=False).follow(keeper_at())


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("/dev/ttyACM-absent", "only `smlc serve` can follow a stream"),
        ("/dev/serial/by-id/absent", "only `smlc serve` can follow a stream"),
        ("/dev/shm/absent.rnx", "No such file"),
    ],
)
def test_an_absent_device_is_a_stream_but_an_absent_file_is_not(path, cause):
    with pytest.raises(ConfigError, match=cause):
        open_service(load_settings(None, source=[path]))
