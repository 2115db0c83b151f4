"""The client reads with pycrate."""

import asyncio
import gc
import logging
import socket
import weakref

import pytest
from hypothesis import given
from hypothesis import strategies as st

from smlc.assistance.options import LocationOption
from smlc.assistance.source import AssistanceSource
from smlc.handlers.tcp import TcpPeer, listen_tcp
from tests.judges import pycrate
from tests.judges.handset import Received
from tests.outside import recording
from tests.serving import ESBC, service_of, simulated_service
from tests.wires import Bench, Timers, Wire

GPS_REQUEST = bytes.fromhex("400178a8")
ACK = bytes.fromhex("46")
FIX = {"refFrame": 0, "fixType": 0, "posEstimate": bytes.fromhex("004eec6b060384")}
RESPONSE = pycrate.encode(
    {"referenceNumber": 2, "component": ("msrPositionRsp", {"locationInfo": FIX})}
)
SERVICE = simulated_service()
SERVICE.default_location = LocationOption(**ESBC)


def framed(*pdus):
    return b"".join(len(pdu).to_bytes(2) + pdu for pdu in pdus)


def kind(pdu):
    return pycrate.decode(pdu)["component"][0]


def error(pdu):
    message = pycrate.decode(pdu)
    return message["referenceNumber"], message["component"][1]["errorCause"]


class Client(Wire):
    def __init__(self, bench):
        super().__init__(bench, TcpPeer(bench.manager))

    def read(self):
        return [frame[2:] for frame in self.cut(2)]

    def say(self, *pdus):
        self.feed(framed(*pdus))
        return self.read()

    def take_delivery(self, order):
        """Each PDU must come alone, and only after the acknowledgement of the one before."""
        pdus, answer = [], self.say(order)
        while answer:
            [pdu] = answer
            pdus.append(pdu)
            answer = kind(pdu) == "assistanceData" and self.say(bytes([pdu[0] & 0xE0 | 6]))
        return pdus


@pytest.fixture
def bench():
    return Bench(SERVICE)


def test_procedures_follow_one_another_on_a_connection(bench):
    client = Client(bench)
    *segments, request = client.take_delivery(GPS_REQUEST)
    assert request == GPS_REQUEST
    assert {"referenceTime", "refLocation", "navigationModel"} <= Received(segments).gps.keys()
    assert client.say(RESPONSE) == []
    glonass = Received(client.take_delivery(bytes.fromhex("2500110442100180")))
    assert "ganssNavigationModel" in glonass.generic("glonass")
    assert glonass.segments[-1]["moreAssDataToBeSent"] == "noMoreMessages"
    assert bench.seen.outcomes == ["fix", "delivered"]
    assert bench.seen.endings[0].location == FIX["posEstimate"]
    first = next(iter(bench.seen.messages.values()))
    assert [m.octets for m in first if m.direction == "out"] == [*segments, request]
    assert [m.octets for m in first if m.direction == "in"] == [
        GPS_REQUEST,
        *[ACK] * len(segments),
        RESPONSE,
    ]


def test_a_real_handset_is_sent_what_it_lacks_and_asked_again(bench):
    missing = bytes.fromhex(recording("rrlp/ms_rsp_assdata_missing.hex").read_text())
    order = bytes([missing[0] & 0xE0]) + GPS_REQUEST[1:]
    client = Client(bench)
    alone = Received(client.take_delivery(missing))
    client.take_delivery(order)
    *segments, request = client.take_delivery(missing)
    assert request == order
    for received in (alone, Received(segments)):
        asked = received.gps.keys() - {"realTimeIntegrity"}
        assert asked == {"referenceTime", "refLocation", "navigationModel"}


def test_a_real_handset_without_satellites_ends_the_procedure(bench):
    response = bytes.fromhex(recording("rrlp/ms_rsp_not_enough_sats.hex").read_text())
    order = bytes.fromhex(recording("rrlp/net_req_msbased.hex").read_text())
    client = Client(bench)
    client.take_delivery(bytes([response[0] & 0xE0]) + order[1:])
    assert client.say(response) == []
    assert [(e.outcome, e.reason) for e in bench.seen.endings] == [
        ("answered", "the handset reports notEnoughSats")
    ]


def test_frames_may_be_split_or_joined(bench):
    client = Client(bench)
    for octet in framed(GPS_REQUEST):
        assert not client.output
        client.feed(bytes([octet]))
    assert len(client.read()) == 1
    assert [kind(pdu) for pdu in client.say(ACK, ACK, ACK)] == ["assistanceData"] * 3


def test_an_unanswered_segment_is_sent_three_times_and_then_the_client_is_told(bench):
    client = Client(bench)
    first = client.say(GPS_REQUEST)
    for _ in range(2):
        bench.timers.advance(9.9)
        assert client.read() == []
        bench.timers.advance(0.1)
        assert client.read() == first
    bench.timers.advance(10.1)
    assert [error(pdu) for pdu in client.read()] == [(2, "unDefined")]
    assert bench.seen.outcomes == ["timed_out"]


def test_an_answer_that_waits_in_the_queue_is_not_late(bench):
    client = Client(bench)
    first = client.say(GPS_REQUEST)
    bench.timers.now += 11  # the server was busy
    [second] = client.say(ACK)
    assert [second] != first


def test_a_new_order_replaces_the_running_one(bench):
    client = Client(bench)
    client.say(GPS_REQUEST)
    assert [pdu[0] >> 5 for pdu in client.say(b"\x24\x00")] == [1]
    assert client.say(ACK) == []
    assert bench.seen.outcomes == ["replaced"]


def test_an_order_that_cannot_be_met_gets_a_protocol_error():
    client = Client(Bench(service_of([])))
    assert [error(pdu) for pdu in client.say(b"\x24\x00")] == [(1, "unDefined")]
    place = {"controlHeader": {"refLocation": {"threeDLocation": b"\xf0"}}}
    question = {"extended-reference": {"smlc-code": 0, "transaction-ID": 0}}
    for component in (
        ("assistanceData", {"gps-AssistData": place}),
        ("posCapabilityReq", question),
    ):
        order = pycrate.encode({"referenceNumber": 3, "component": component})
        assert [error(pdu) for pdu in client.say(order)] == [(3, "incorrectData")]
    assert not client.is_closed


def test_a_fault_in_the_server_costs_one_procedure(bench, monkeypatch, caplog):
    client = Client(bench)
    with monkeypatch.context() as patch:
        patch.setattr(AssistanceSource, "open", lambda *_: 1 / 0)
        assert [kind(pdu) for pdu in client.say(GPS_REQUEST)] == ["protocolError"]
    assert "ZeroDivisionError" in caplog.text
    assert client.take_delivery(GPS_REQUEST)[-1] == GPS_REQUEST


def test_a_malformed_pdu_is_answered_and_the_procedure_goes_on(bench):
    client = Client(bench)
    client.say(GPS_REQUEST)
    assert [error(pdu) for pdu in client.say(GPS_REQUEST[:2])] == [(2, "messageTooShort")]
    assert [kind(pdu) for pdu in client.say(ACK)] == ["assistanceData"]


@pytest.mark.parametrize(
    ("octets", "seconds", "limit"),
    [
        (b"GET / HTTP/1.1\r\n\r\n", 0, "frame_octets"),
        (framed(ACK, bytes(4097)), 0, "frame_octets"),
        (bytes(1000), 0, "bad_frames"),
        (b"\x00\x04\x40", 30, "slow_seconds"),
        (b"", 120, "idle_seconds"),
    ],
)
def test_a_bad_peer_is_cut_off_and_its_neighbour_is_served(bench, octets, seconds, limit):
    bad = Client(bench)
    bad.feed(octets)
    if seconds:
        bench.timers.advance(seconds - 1)
        assert not bad.is_closed
    good = Client(bench)
    bench.timers.advance(1)
    assert bad.is_closed
    assert error(bad.read()[-1]) == (0, "unDefined")
    assert bench.seen.refusals == [limit]
    assert good.take_delivery(GPS_REQUEST)[-1] == GPS_REQUEST
    good.vanish()
    bench.assert_nothing_is_left()


def test_dripping_a_frame_does_not_extend_its_time(bench):
    client = Client(bench)
    for octet in b"\x01\x00\x00":
        client.feed(bytes([octet]))
        bench.timers.advance(10)
    assert bench.seen.refusals == ["slow_seconds"]


def test_limits_on_connections_and_procedures_lift_when_there_is_room():
    bench = Bench(SERVICE, tcp_connections=2, procedures=1)
    first, second, third = Client(bench), Client(bench), Client(bench)
    assert third.is_closed
    assert [error(pdu) for pdu in third.read()] == [(0, "unDefined")]
    first.say(GPS_REQUEST)
    assert [error(pdu) for pdu in second.say(GPS_REQUEST)] == [(2, "unDefined")]
    assert bench.seen.refusals == ["tcp_connections", "procedures"]
    first.vanish()
    assert second.take_delivery(GPS_REQUEST)[-1] == GPS_REQUEST
    assert not Client(bench).is_closed


def test_a_flood_waits_in_its_own_socket(bench):
    flood, other = Client(bench), Client(bench)
    flood.protocol.data_received(framed(*[b"\x24\x00"] * 50))
    assert flood.is_paused
    other.say(GPS_REQUEST)
    orders = [messages[0].octets for messages in bench.seen.messages.values()]
    assert orders.index(GPS_REQUEST) == 8
    assert len(orders) == 51
    assert not flood.is_paused


def test_a_peer_that_vanishes_leaves_nothing(bench):
    client = Client(bench)
    client.say(GPS_REQUEST)
    client.feed(b"\x00")
    client.vanish()
    bench.assert_nothing_is_left()
    assert bench.seen.outcomes == ["aborted"]
    protocol = weakref.ref(client.protocol)
    del client
    gc.collect()
    assert protocol() is None


@given(st.lists(st.binary(max_size=12) | st.sampled_from([GPS_REQUEST, ACK, RESPONSE])))
def test_any_frames_get_valid_answers(pdus):
    bench, errors = Bench(SERVICE), []
    logging.getLogger("smlc").addFilter(keep := lambda record: errors.append(record.exc_info))
    try:
        client = Client(bench)
        answers = client.say(*pdus)
    finally:
        logging.getLogger("smlc").removeFilter(keep)
    assert not any(errors)
    assert {kind(pdu) for pdu in answers} <= {"assistanceData", "msrPositionReq", "protocolError"}
    client.vanish()
    bench.assert_nothing_is_left()


async def test_a_client_that_never_reads_is_no_longer_read_and_then_cut_off():
    loop = asyncio.get_running_loop()
    bench = Bench(SERVICE, Timers(loop))
    ours, theirs = socket.socketpair()
    ours.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
    with theirs:
        theirs.sendall(framed(*[GPS_REQUEST] * 2000))
        transport, _ = await loop.connect_accepted_socket(lambda: TcpPeer(bench.manager), ours)
        for _ in range(200):
            await asyncio.sleep(0)
        assert 0 < len(bench.seen.messages) < 200
        assert TcpPeer.most_unsent < transport.get_write_buffer_size() < 2 * TcpPeer.most_unsent
        bench.timers.advance(30)
        for _ in range(5):
            await asyncio.sleep(0)
        assert bench.seen.refusals == ["slow_seconds"]
        assert ours.fileno() == -1
        bench.assert_nothing_is_left()


async def test_draining_lets_a_procedure_finish_and_refuses_the_next():
    bench = Bench(SERVICE)
    busy, late, stuck = Client(bench), Client(bench), Client(bench)
    busy.take_delivery(GPS_REQUEST)
    stuck.take_delivery(GPS_REQUEST)
    draining = asyncio.create_task(bench.manager.drain())
    await asyncio.sleep(0)
    assert [kind(pdu) for pdu in late.say(GPS_REQUEST)] == ["protocolError"]
    busy.say(RESPONSE)
    bench.timers.advance(20)
    await draining
    assert error(stuck.read()[-1]) == (2, "unDefined")
    assert (bench.seen.outcomes, bench.seen.refusals) == (["fix", "aborted"], ["draining"])
    bench.timers.advance()
    bench.assert_nothing_is_left()


async def test_two_listeners_share_a_port_and_answer_a_client_that_has_hung_up():
    manager = Bench(SERVICE, asyncio.get_running_loop()).manager
    address = await listen_tcp(manager, "127.0.0.1", 0, reuse_port=True)
    assert await listen_tcp(manager, *address, reuse_port=True) == address
    reader, writer = await asyncio.open_connection(*address)
    writer.write(framed(GPS_REQUEST))
    writer.write_eof()
    assert kind((await reader.read())[2:]) == "assistanceData"
    writer.close()
    await manager.drain()
