"""What differential corrections gain at a real station, and what they cost.

python -m benchmarks.differential
"""

import time
from statistics import mean

import numpy as np

from smlc.assistance.options import JsonOptions
from smlc.feeds.formats import read_content
from smlc.feeds.stream.decoder import StreamDecoder
from smlc.gnss.observations import StationEpoch
from tests.assistance.elements.residuals import CANBERRA, SECONDS, START, frames, residuals, rms
from tests.judges.differential import number_of
from tests.serving import service_of, utc_of

GROUPS = [["gps", "qzss"], ["galileo"], ["glonass"], ["bds"]]


def timed(action, *arguments):
    began = time.process_time()
    result = action(*arguments)
    return result, 1000 * (time.process_time() - began)


def gains(service):
    print("systems     later  ranges  measured  troposphere  corrected  within UDRE")
    for systems in GROUPS:
        for delay in (10, 60):
            times = range(int(START) + 5, int(START) + SECONDS - 60, 20)
            table = np.vstack([residuals(service, systems, t, delay) for t in times])
            figures = "".join(f"{metres:9.2f} m" for metres in rms(table))
            share = (abs(table[:, 2]) <= table[:, 3]).mean()
            print(f"{'+'.join(systems):10}{delay:5} s{len(table):8}{figures}{share:13.1%}")
    alarms = {s for t in range(SECONDS) for s in service.store.current.sky(START + t).alarms}
    print(f"satellites flagged in {SECONDS} s: {len(alarms)}")


def loading():
    without = b"".join(frame for frame in frames() if not 1070 < number_of(frame) < 1140)
    read_content(without)  # imports pyrtcm
    batch, reading = timed(read_content, b"".join(frames()))
    service, storing = timed(service_of, batch.records)
    epochs = sum(isinstance(record, StationEpoch) for record in batch.records)
    print(f"{epochs} epochs: read in {reading:.0f} ms, stored in {storing:.0f} ms")
    print(f"first sky at a time in it: {timed(service.store.current.sky, START + 600)[1]:.0f} ms")
    return service


def live():
    service, decoder = service_of([]), StreamDecoder()
    seconds, feeding, first, again, skies = [[]], [], [], [], set()
    for frame in frames():
        seconds[-1].append(frame)
        seconds += [[]] if number_of(frame) == 1124 else []
    for t, arrived in enumerate(seconds, -1):
        now, began = START + t, time.process_time()
        service.store.add(decoder.feed(b"".join(arrived), now).records, replay=False)
        feeding.append(1000 * (time.process_time() - began))
        if t >= 600:
            skies.add(service.store.current.sky(now))
            options = {"systems": ["gps"], "elements": "differential", "location": CANBERRA}
            request = JsonOptions(time=utc_of(now), **options)
            first.append(timed(service.assist, request)[1])
            again.append(timed(service.assist, request)[1])
    print(f"live: {mean(feeding):.1f} ms a second, {len(skies)} skies in the last {len(first)} s")
    print(f"GPS corrections: {mean(first):.1f} ms a second, then {mean(again):.2f} ms each")


if __name__ == "__main__":
    gains(loading())
    live()
