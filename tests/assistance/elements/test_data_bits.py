from dataclasses import replace

import pytest
from pyrtcm import calc_crc24q

from smlc.assistance.options import AssistanceSettings
from smlc.feeds.stream.decoder import StreamDecoder
from smlc.gnss.ephemeris import Message
from smlc.gnss.frames.prediction import next_start
from smlc.gnss.satellites import Signal, System
from smlc.gnss.time import HOUR, KNOWN_LEAPS, MINUTE
from tests.assistance.elements.foresight import ask_bits
from tests.feeds.generated_streams import NOON, simulated, ubx
from tests.judges import air
from tests.judges.ublox_log import messages
from tests.serving import TOKYO, ask, reasons, service_of, simulated_service, utc_of

E11 = simulated("E11", NOON - 10 * MINUTE)  # on the air from 12:01 to 12:11
SENT = {
    "galileo": E11,
    "glonass": simulated("R03"),
    "bds": simulated("C20"),
    "qzss": simulated("J02"),
}


def heard(*cycles):
    content = b"".join(message for cycle in cycles for message in cycle)
    return service_of(StreamDecoder().feed(content, NOON).records)


def logged(cycle, coding):
    """The symbols of generated pages, by the judge's coding."""
    return [s for message in messages(b"".join(cycle), NOON) for s in coding(message.words)]


def lengths(spans):
    return {(span.system, span.signal, len(span.symbols)) for span in spans}


def test_the_simulated_sky_gives_what_an_ephemeris_holds_and_says_why_not_the_rest():
    systems = [system.value for system in System]
    delivery, spans = ask_bits(simulated_service(), NOON, systems, location=TOKYO)
    assert lengths(spans) == {
        ("galileo", 0, 250),
        ("glonass", 0, 34),
        ("bds", 0, 261),
        ("qzss", 0, 186),
    }
    for system, cause in {
        "sbas": "live corrections",
        "modernized_gps": "CNAV",
        "bds": "D2",
        "galileo": "E5b: its reserved bits",
        "glonass": "G2",
    }.items():
        assert cause in reasons(delivery, system, "data_bits")


@pytest.mark.parametrize("lead", [0, 5, 25])
def test_the_span_starts_after_the_lead_and_within_the_minute_that_its_second_can_name(lead):
    service = replace(service_of(SENT.values()), settings=AssistanceSettings(data_bit_lead=lead))
    for asked in range(NOON, NOON + 30, 4):
        spans = ask_bits(service, asked)[1]
        assert len(spans) == 4
        for span in spans:
            assert span.start == next_start(System(span.system), asked + lead, KNOWN_LEAPS).time
            assert asked + lead <= span.start < asked + lead + 30


@pytest.mark.parametrize(
    ("system", "coding", "first", "skipped", "length"),
    [
        ("galileo", air.inav, 3, 0, 250),
        ("glonass", air.glonass_string, 2, 0, 600),
        ("bds", air.d1, 1, 50, 550),
        ("qzss", air.lnav, 1, 100, 500),
    ],
)
def test_received_frames_come_again_with_their_time_redone(system, coding, first, skipped, length):
    sent, asked = SENT[system], NOON + 30 + {"glonass": 12, "bds": 14}.get(system, 0)
    service = heard(ubx(sent, asked - 60), ubx(sent, asked - 30))
    [span] = ask_bits(service, asked, [system])[1]
    coming = logged(ubx(sent, span.start)[first:], coding)
    assert span.symbols == coming[skipped : skipped + length]


def test_fnav_page_2_holds_the_orbit_where_the_interface_document_puts_it():
    record = simulated("E11", NOON - 10 * MINUTE, Message.FNAV)
    start = next(time for time in range(NOON, NOON + 150) if (time % 30, time % 50) == (1, 11))
    _, received = ask(service_of([record]), time=utc_of(start), elements=["navigation"])
    orbit = received.navigation("galileo")["E11"]["ganssOrbitModel"][1]
    fields = [(2, 6), (record.iode, 10), (orbit["keplerM0"], 32), (orbit["keplerOmegaDot"], 24)]
    fields += [(orbit[f"kepler{name}"], 32) for name in ("E", "APowerHalf", "Omega0")]
    fields += [(orbit["keplerIDot"], 14), (start // 604_800 - 1024, 12), (start % 604_800 - 1, 20)]
    bits = [bit for value, width in fields for bit in air.bits_of([value], width)]
    bits += air.bits_of([calc_crc24q(int("".join(map(str, bits)), 2).to_bytes(27))], 24)
    page = air.bits_of([0b101101110000], 12) + air.interleaved(air.convolved(bits + [0] * 6))
    [span] = ask_bits(service_of([record]), start - 5, ["galileo"])[1]
    assert (span.signal, span.symbols) == (1, page[50:])


@pytest.mark.parametrize(
    ("system", "turnover"),
    [
        ("galileo", NOON + 6 * MINUTE),
        ("glonass", NOON + 25 * MINUTE + 18),
        ("bds", NOON - 5 * MINUTE + HOUR + 14),
        ("qzss", NOON - 5 * MINUTE + HOUR),
    ],
)
def test_nothing_is_served_across_a_change_of_issue_that_is_due(system, turnover):
    service = heard(*(ubx(SENT[system], turnover - early) for early in (90, 60, 30)))
    assert ask_bits(service, turnover - 30 - 5, [system])[1]
    delivery, spans = ask_bits(service, turnover - 5, [system])
    assert spans == []
    assert "the issue of data that will be on the air" in reasons(delivery, system, "data_bits")


def test_one_word_of_a_new_issue_voids_the_others():
    old = simulated("E11", NOON - HOUR)
    past = [ubx(old, NOON - 60), ubx(old, NOON - 30)]
    assert ask_bits(heard(*past), NOON + 10, ["galileo"])[1]
    assert ask_bits(heard(*past, ubx(E11)[:1]), NOON + 10, ["galileo"])[1] == []


def dual_band(**changes):
    signals = (Signal.GALILEO_E5B, Signal.GALILEO_E1)
    return heard(
        *(ubx(E11, t, signal=s, **changes) for t in (NOON - 60, NOON - 30) for s in signals)
    )


def test_a_bad_signal_gets_none():
    assert lengths(ask_bits(dual_band(), NOON)[1]) == {("galileo", 0, 250), ("galileo", 2, 1024)}
    assert lengths(ask_bits(dual_band(e5b_hs=1), NOON)[1]) == {("galileo", 0, 250)}
    assert ask_bits(dual_band(e1_hs=1), NOON)[1] == []


@pytest.mark.parametrize("max_pdu", [64, 100, 242])
def test_spans_are_cut_to_fit_the_pdu(max_pdu):
    reference = {"smlc_code": 63, "transaction_id": 262143}
    delivery, spans = ask_bits(dual_band(), NOON, max_pdu=max_pdu, extended_reference=reference)
    whole = ask_bits(dual_band(), NOON, max_pdu=0)[1]
    assert max(map(len, delivery.pdus)) <= max_pdu
    assert [len(span.symbols) for span in spans] == [250, min(1024, 8 * (max_pdu - 32) - 250)]
    assert spans[1].symbols == whole[1].symbols[: len(spans[1].symbols)]


def test_a_long_list_is_split_across_segments():
    whole, split = (ask_bits(simulated_service(), NOON, ["galileo"], max_pdu=n) for n in (0, 242))
    assert split[1] == whole[1]
    assert len(split[0].pdus) > 3


def test_tow_assist_is_for_the_healthy_satellites_heard_lately_and_twelve_at_most():
    def served(service, time=NOON):
        _, received = ask(service, time=utc_of(time), systems=["gps"], elements=["reference_time"])
        return received.gps["referenceTime"].get("gpsTowAssist", [])

    words = {"tlm": 0x1234, "tlm_reserved": 2, "anti_spoof": 1}
    service = heard(*(ubx(simulated(name), NOON - 30, **words) for name in ("G05", "G13")))
    entry = {"satelliteID": 4, "tlmWord": 0x1234, "antiSpoof": 1, "alert": 0, "tlmRsvdBits": 2}
    assert served(service) == [entry]
    assert served(service, NOON + 3 * MINUTE) == served(simulated_service()) == []
    assert len(served(heard(*(ubx(simulated(f"G{n:02d}"), NOON - 30) for n in range(1, 16))))) == 12
