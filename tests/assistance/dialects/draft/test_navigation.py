"""Orbits rebuilt from the draft's split fields."""

from dataclasses import replace

import numpy as np
import pytest

from smlc.feeds.simulated import simulated_records
from smlc.gnss.ephemeris import Message
from tests.assistance.dialects.draft.asking import NOON, ask_draft
from tests.judges import erlang, receiver
from tests.judges.precise_orbits import precise_orbits
from tests.judges.receiver import WEEK
from tests.serving import ask, reasons, recorded_batch, recorded_service, service_of, utc_of


def galileo(records, *messages):
    return [r for r in records if getattr(r, "message", None) in (messages or (Message.INAV,))]


def test_a_day_of_orbits_meets_the_bounds_of_the_released_dialect():
    service, distances, clock_errors = recorded_service("rinex/ESBC*"), [], []
    for time, truth in list(precise_orbits().items())[::3]:
        _, handset = ask_draft(service, time, "navigation", erlang.decode)
        for name, model in handset.navigation().items():
            distances.append(np.linalg.norm(receiver.locate(model, time) - truth[name][0]))
            clock_errors.append(abs(receiver.clock(model, time) - truth[name][1]))
    print(f"{len(distances)} orbits: {max(distances):.1f} m, {max(clock_errors) * 1e9:.1f} ns")
    assert len(distances) > 32 * 8
    assert max(distances) < 6
    assert max(clock_errors) < 30e-9


def test_so_do_the_two_eccentric_orbits():
    """They were flagged unhealthy that day, so the flag is lifted here."""
    records = galileo(recorded_batch("rinex/ESBC*").records)
    eccentric = [replace(record, health=0) for record in records if record.e > 0.1]
    service, misses = service_of(eccentric), {}
    for time, truth in precise_orbits().items():
        if not any(0 <= time - record.toe < 2 * 3600 for record in eccentric):
            continue
        _, released = ask(service, time=utc_of(time), systems="galileo", elements="navigation")
        expected = receiver.read_models(released, "galileo", time)
        models = ask_draft(service, time, "navigation", erlang.decode)[1].navigation()
        for name, model in models.items():
            place = receiver.locate(model, time)
            assert np.linalg.norm(place - receiver.locate(expected[name], time)) < 1e-6
            misses.setdefault(name, []).append(np.linalg.norm(place - truth[name][0]))
    assert misses.keys() == {"E14", "E18"}
    assert max(map(max, misses.values())) < 6


@pytest.mark.parametrize("max_pdu", [242, 100, 0])
@pytest.mark.parametrize("edge", [NOON, NOON // WEEK * WEEK], ids=["six hours", "week"])
def test_groups_share_their_msbs_and_lose_nothing_of_the_released_model(edge, max_pdu):
    both = Message.INAV, Message.FNAV
    before, after = (galileo(simulated_records(t, t), *both) for t in (edge - 600, edge))
    records = [r for r in before if r.satellite.number % 2] + after[2:4] + after[6:8]
    records += [replace(r, e=0.166, sqrt_a=5289.4) for r in after[10:12]]
    records += [replace(r, e=2**-5) for r in after[14:16]]
    service = service_of(records)
    delivery, handset = ask_draft(service, edge + 60, "navigation", max_pdu=max_pdu)
    _, released = ask(service, time=utc_of(edge + 60), systems="galileo", elements="navigation")

    groups = handset.each("ganssNavigationModel")
    assert len({(group["toeMSB"], group["eMSB"], group["sqrtAMSB"]) for group in groups}) == 4
    assert max_pdu or (len(groups), len(delivery.pdus)) == (4, 1)
    assert max(map(len, delivery.pdus)) <= (max_pdu or 2000)
    for index in (0, 1):
        models = handset.navigation(index)
        assert len(models) == 16
        for name, entry in released.navigation("galileo").items():
            expected, model = (
                receiver.read_model(name, entry, edge, clock_index=index),
                models[name],
            )
            for term in expected.keys() & model.keys() - {"satellite", "model"}:
                reach = {"af0": 2**-34, "af1": 2**-46}.get(term, 0)
                assert model[term] == pytest.approx(expected[term], rel=0, abs=reach), term


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"af0": 0.02}, "af0 = 0.02 s does not fit its 28 bits"),
        ({"toc": NOON - 9 * 3600}, "too far apart to share toeMSB"),
        ({"health": 0o010, "message": Message.FNAV}, "health bits 10000"),
    ],
)
def test_what_only_the_released_fields_can_hold_is_left_out(change, cause):
    first, second = galileo(simulated_records(NOON, NOON))[:2]
    service = service_of(
        [first, second, replace(second, **change)][:: 1 if "health" in change else 2]
    )
    delivery, handset = ask_draft(service, NOON, "navigation")
    assert list(handset.navigation()) == ["E01"]
    assert cause in reasons(delivery, "galileo", "navigation")


def test_health_bits_and_the_second_order_clock_term():
    inav, fnav = galileo(simulated_records(NOON, NOON), Message.INAV, Message.FNAV)[:2]
    service = service_of([replace(inav, health=0o100, af2=3 * 2**-59), replace(fnav, health=0o040)])
    model = ask_draft(service, NOON, "navigation")[1].navigation()["E01"]
    assert (model["health"], model["af2"]) == (0b01010, 3 * 2**-59)
