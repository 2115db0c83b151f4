"""Octets of almanac corrections against ephemerides for the same span, and the time they take.

python benchmarks/almanac_corrections.py ISO_TIME NAVIGATION_FILE [SP3_FILE...]
"""

import sys
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from statistics import median
from time import process_time

from smlc.assistance.delivery import segmented
from smlc.assistance.options import AssistanceSettings, JsonOptions
from smlc.assistance.request import Element
from smlc.assistance.service import Service
from smlc.clock import Clock
from smlc.feeds.formats import read_content
from smlc.per.runs import runs_of
from smlc.rrlp.dialects import Dialect
from smlc.rrlp.messages import Reference
from smlc.rrlp.segmenter import Segmenter
from smlc.store.store import Store

EPHEMERIS_HOURS = 3


def ask(service, moment, elements, **options):
    options = {"systems": "galileo", "dialect": Dialect.DRAFT_R7} | options
    return service.assist(JsonOptions(time=moment, elements=elements, **options))


def milliseconds(*arguments, **options):
    start = process_time()
    ask(*arguments, **options)
    return (process_time() - start) * 1000


def size_of(delivery, element):
    """Octets of PDUs that hold this element alone, packed as full as they go."""
    entries = [e for segment in delivery.segments for e in segment.parts if e.element is element]
    segmenter = Segmenter(Dialect.DRAFT_R7, Reference(1), 242)
    return sum(
        map(len, segmenter.encode(segmented(runs_of(entries), segmenter), more=True))
    ), entries


def sizes(service, moment):
    hours = service.settings.correction_hours
    delivery = ask(service, moment, "almanac,almanac_corrections")
    almanac, entries = size_of(delivery, Element.ALMANAC)
    print(f"almanac: {almanac} octets for {len(entries)} satellites")
    # One station does not hear every satellite all the time, so the cost of one is scaled up.
    moments = [moment + timedelta(hours=h) for h in range(0, hours, EPHEMERIS_HOURS)]
    sets = [size_of(ask(service, m, "navigation"), Element.NAVIGATION) for m in moments]
    each = sum(octets for octets, _ in sets) / sum(len(own) for _, own in sets)
    total = each * len(sets) * len(entries)
    print(f"ephemerides: {each:.1f} octets each, {total:.0f} for {len(sets)} a satellite")
    for accuracy in (0.5, 1, 2, 10):
        tuned = replace(service, settings=AssistanceSettings(correction_accuracy=accuracy))
        delivery = ask(tuned, moment, "almanac_corrections")
        octets, _ = size_of(delivery, Element.ALMANAC_CORRECTIONS)
        short = [o.reason for o in delivery.omitted if o.element is Element.ALMANAC_CORRECTIONS]
        print(f"corrections to {accuracy} m: {octets} octets", *short, sep="\n    ")


def times(service, moment):
    name, hours = "almanac_corrections", [moment + timedelta(hours=h) for h in range(1, 6)]
    print(f"first request of the process: {milliseconds(service, moment, name):.0f} ms")
    print(f"first of an hour: {median(milliseconds(service, h, name) for h in hours):.0f} ms")
    print(f"repeated: {median(milliseconds(service, moment, name) for _ in range(20)):.1f} ms")
    usual = {"systems": "gps,galileo", "location": "55,8"}
    ordinary = median(milliseconds(service, moment, None, **usual) for _ in range(20))
    print(f"GPS and Galileo, default elements: {ordinary:.1f} ms")


def main(moment, *paths):
    store = Store()
    for path in paths:
        store.add(read_content(Path(path).read_bytes()).records)
    service = Service(store, Clock(), AssistanceSettings())
    times(service, datetime.fromisoformat(moment))
    sizes(service, datetime.fromisoformat(moment))


if __name__ == "__main__":
    main(*sys.argv[1:])
