import asyncio
import logging

import pytest
from hypothesis import given
from hypothesis import strategies as st

from smlc.handlers.lb.link import Link, keep_stp_link
from smlc.handlers.lb.served_bsc import ServedBsc
from smlc.lb import bsslap, bssmap_le, ipa, sccp
from smlc.lb.address import Address
from smlc.lb.elements import LcsCause
from smlc.monitoring.procedure_log import ProcedureLog
from tests.handlers.lb.peers import BSC, CELL, SMLC, Bsc, Call
from tests.judges import pycrate
from tests.serving import simulated_service
from tests.wires import Bench, Timers, Wire

SERVICE = simulated_service()
# As osmo-bsc sends it, and as it accepts it.
RESET = bytes.fromhex("0016fd 090003070b 0443be00fc 0443bb00fa 06000430040120")
RESET_ACK = bytes.fromhex("0013fd 090003070b 0443bb00fa 0443be00fc 03000131")
OTHER_BSC = Address(188, 250)
PING, PONG = bytes.fromhex("0001fe00"), bytes.fromhex("0001fe01")
REQUEST = bssmap_le.encode(bssmap_le.PerformLocationRequest(CELL))


@pytest.fixture
def bench():
    return Bench(SERVICE)


def test_the_link_opens_as_osmocom_expects(bench):
    bsc = Bsc(bench)
    assert [frame.hex() for frame in bsc.frames[:3:2]] == ["0003fe040101", "0001fe06"]
    assert bsc.exchange(PING + RESET) == [PONG, RESET_ACK]
    for octet in RESET:
        assert not bsc.output
        bsc.feed(bytes([octet]))
    assert bsc.exchange() == [RESET_ACK]


def test_what_is_meant_for_the_msc_is_left_alone(bench):
    bsc = Bsc(bench)
    for _ in range(10):
        assert bsc.exchange(RESET.replace(b"\xfc", b"\xfe") + b"\x00\x04\xfcRSIP") == []
    [refusal] = bsc.send(sccp.ConnectionRequest(1, Address(190, 254), BSC, REQUEST))
    assert isinstance(refusal, sccp.ConnectionRefused)
    assert not bsc.is_closed


def test_a_reset_ends_the_requests_of_that_bsc_only(bench):
    bsc = Bsc(bench)
    Call(bsc)
    other = Call(bsc, local=2, calling=Address(188, 250))
    assert bsc.exchange(RESET) == [RESET_ACK]
    assert other.relay().location
    assert bench.seen.outcomes == ["aborted", "fix"]


def test_handsets_on_one_link_are_kept_apart(bench):
    bsc = Bsc(bench)
    calls = [Call(bsc, local=local) for local in (9, 8, 7)]
    references = [pycrate.decode(c.heard[0])["component"][1]["extended-reference"] for c in calls]
    assert len({reference["transaction-ID"] for reference in references}) == 3
    calls[1].release()
    assert all(call.relay().location for call in calls[::-2])
    assert bench.seen.outcomes == ["aborted", "fix", "fix"]


def test_a_request_may_come_after_the_connection_and_in_pieces(bench):
    call = Call(bsc := Bsc(bench), octets=b"")
    assert bsc.send(sccp.Data(call.remote, REQUEST[:5], more=True)) == []
    [command] = bsc.send(sccp.Data(call.remote, REQUEST[5:]))
    assert isinstance(bssmap_le.decode(command.data).apdu, bsslap.MsPositionCommand)


def test_a_connection_that_the_bsc_forgets_is_released(bench):
    call = Call(bsc := Bsc(bench))
    call.relay()
    assert bsc.send(sccp.InactivityTest(call.remote, 1)) == []
    bench.timers.advance(30)
    assert bsc.send() == [sccp.Released(1, call.remote)]
    assert not bsc.protocol.connections.by_reference
    assert bsc.send(sccp.InactivityTest(call.remote, 1)) == [sccp.Released(1, call.remote)]


def test_over_the_limit_a_request_is_refused_for_congestion(caplog):
    bench = Bench(SERVICE, procedures=1, lb_links=1)
    bench.manager.observers.append(ProcedureLog(bench.timers.time))
    call = Call(bsc := Bsc(bench))
    for _ in range(3):
        [refusal] = bsc.send(sccp.ConnectionRequest(2, SMLC, BSC, REQUEST))
        assert bssmap_le.decode(refusal.data).cause is LcsCause.CONGESTION
    assert Bsc(bench, name=None).is_closed
    assert bench.seen.refusals == [*["procedures"] * 3, "lb_links"]
    assert caplog.text.count("refused (procedures)") == 1
    assert call.relay().location
    call.release()
    assert Call(bsc, local=2).relay().location


@pytest.mark.parametrize(
    ("name", "octets", "seconds", "limit"),
    [
        (None, b"GET / HTTP/1.1\r\n\r\n", 0, "frame_octets"),
        ("bsc", b"\x10\x01\xfd", 0, "frame_octets"),
        ("bsc", b"\x00\x02\xfd\x01\x00" * 8, 0, "bad_frames"),
        (None, RESET * 8, 0, "bad_frames"),
        ("bsc", RESET[:-1], 30, "slow_seconds"),
        (None, PING, 30, "slow_seconds"),
        ("bsc", b"", 240, "idle_seconds"),
    ],
)
def test_a_bad_link_costs_only_itself(bench, name, octets, seconds, limit):
    bad = Bsc(bench, name)
    if name:
        Call(bad)
    bad.feed(octets)
    if seconds:
        bench.timers.advance(seconds - 1)
        assert not bad.is_closed
    call = Call(Bsc(bench))
    bench.timers.advance(1)
    assert bad.is_closed
    assert bench.seen.refusals == [limit]
    assert call.relay().location
    call.bsc.vanish()
    bench.assert_nothing_is_left()


def test_a_quiet_link_stays_up_while_it_answers_pings(bench):
    bsc = Bsc(bench)
    for _ in range(3):
        bench.timers.advance(120)
        assert bsc.exchange() == [PING]
        bsc.exchange(PONG)
    assert not bsc.is_closed


async def test_what_draining_cuts_short_is_answered():
    bench = Bench(SERVICE, drain_seconds=5)
    call = Call(bsc := Bsc(bench))
    draining = asyncio.create_task(bench.manager.drain())
    await asyncio.sleep(0)
    bench.timers.advance(5)
    await draining
    assert call.wait(0).cause is LcsCause.SYSTEM_FAILURE
    assert bsc.is_closed
    bench.assert_nothing_is_left()


def test_damaged_messages_never_fault_the_server(caplog):
    sound = Bsc(Bench(SERVICE))
    call = Call(sound, imsi="001010000000001", apdu=bsslap.TaLayer3(1))
    call.say(bsslap.Reset(43, 2))
    call.relay(forgetful=True, check=False)
    call.release()
    frames = [frame for frame in sound.frames if frame[2] == ipa.SCCP and frame[3] != 2]
    frames = [frame for frame in frames if b"\x01\x0f\x19" not in frame]

    @given(st.lists(st.tuples(st.integers(0, 99), st.integers(0, 99), st.integers(0, 255))))
    def replay(changes):
        damaged = [bytearray(frame) for frame in frames]
        for which, where, octet in changes:
            frame = damaged[which % len(damaged)]
            frame[3 + where % (len(frame) - 3)] = octet
        bsc = Bsc(bench := Bench(SERVICE))
        bsc.feed(b"".join(damaged))
        bench.timers.advance(100)
        assert not bench.manager.open
        bsc.vanish()
        bench.assert_nothing_is_left()

    replay()
    assert not [record for record in caplog.records if record.levelno >= logging.ERROR]


class BehindStp(Bsc):
    """All that the server sends on this link reaches one BSC, whoever it is meant for."""

    def __init__(self, bench, point_code=None):
        Wire.__init__(self, bench, Link(bench.endpoint, "smlc", ServedBsc(point_code)))
        self.frames = []
        self.exchange(ipa.control_frame(ipa.IdentityAck()))


@pytest.mark.parametrize("point_code", [None, BSC.point_code])
def test_another_bsc_on_an_stp_link_is_logged_and_gets_no_answer(bench, caplog, point_code):
    bench.manager.observers.append(ProcedureLog(bench.timers.time))
    stp = BehindStp(bench, point_code)
    if point_code is None:
        assert stp.exchange(RESET) == [RESET_ACK]
    assert stp.send(sccp.ConnectionRequest(1, SMLC, OTHER_BSC, REQUEST)) == []
    assert stp.send(sccp.ConnectionRequest(2, Address(190, 254), OTHER_BSC, REQUEST)) == []
    assert stp.send(sccp.Unitdata(SMLC, OTHER_BSC, RESET[-6:])) == []
    assert "stp/0.23.4 refused (other_bsc): this STP link serves 0.23.3" in caplog.text
    assert not bench.manager.open
    call = Call(stp, local=7)
    assert call.relay().location == call.handset.fix
    assert Call(stp, local=1).last, "it is now known which of the two hears us"


def test_a_bsc_that_was_merely_heard_first_is_not_confirmed_a_reference_that_another_awaits(bench):
    stp = BehindStp(bench)
    assert stp.send(sccp.Unitdata(SMLC, OTHER_BSC, RESET[-6:]))
    assert stp.send(sccp.ConnectionRequest(1, SMLC, BSC, REQUEST)) == []
    assert stp.send(sccp.ConnectionRequest(1, SMLC, OTHER_BSC, REQUEST)) == []


async def test_the_link_to_an_stp_is_opened_again_with_growing_waits():
    timers = Timers(asyncio.get_running_loop())
    bench, accepted = Bench(SERVICE, timers), asyncio.Queue()
    stp = await asyncio.start_server(lambda *streams: accepted.put_nowait(streams), "127.0.0.1", 0)
    client = asyncio.create_task(
        keep_stp_link(bench.endpoint, *stp.sockets[0].getsockname(), "smlc")
    )
    waits = []
    for accepts in (False, False, False, True):
        reader, writer = await accepted.get()
        writer.write(bytes.fromhex("0003fe040101"))
        assert await reader.readexactly(12) == b"\x00\x09\xfe\x05\x00\x06\x01smlc\x00"
        if accepts:
            writer.write(bytes.fromhex("0001fe06") + RESET)
            assert await reader.readexactly(26) == bytes.fromhex("0001fe06") + RESET_ACK
        writer.write_eof()
        await reader.read()
        writer.close()
        while len(timers.pending) != 1:  # noqa: ASYNC110
            await asyncio.sleep(0)
        waits += timers.pending
        timers.advance(waits[-1])
    client.cancel()
    stp.close()
    assert waits == [0.5, 1, 2, 0.5]
