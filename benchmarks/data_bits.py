"""How many served data bits were really sent, and what they cost.

python -m benchmarks.data_bits
"""

import time
import timeit

from smlc.assistance.context import Context
from smlc.assistance.elements.data_bits import data_bits
from smlc.assistance.pieces import Piece
from smlc.assistance.request import Element, Request, SystemRequest
from smlc.gnss.satellites import System
from tests.assistance.elements.foresight import marks
from tests.feeds.ublox_logs import LONG, converted
from tests.judges.air import Air
from tests.judges.ublox_log import messages
from tests.outside import recording
from tests.serving import recorded_batch, service_of

STEP = 7  # s; it shares no factor with the 30 s cycle


def main():
    log = recording(LONG).read_bytes()
    began = time.process_time()
    frames = recorded_batch(LONG).records
    print(f"read {len(log)} octets into {len(frames)} records: {time.process_time() - began:.1f} s")

    epochs = [message.time for message in messages(log)]
    moments = range(epochs[0] + 70, epochs[-1] - 45, STEP)
    print(f"{len(moments)} requests\nsource  system    served  checked  wrong   symbols     right")
    air = Air(log)
    for source, records in ("frames", frames), ("RINEX", converted(LONG).records):
        for (system, _), total in sorted(marks(records, air, moments).items()):
            counts = f"{total['served']:8}{total['spans']:9}{total['wrong_spans']:7}"
            share = total["right"] / total["symbols"]
            print(f"{source:8}{system:8}{counts}{total['symbols']:10}{share:10.3%}")

    snapshot = service_of(frames).store.current
    systems = (System.GALILEO, System.GLONASS, System.BDS)
    request = Request(tuple(SystemRequest(s, frozenset([Element.DATA_BITS])) for s in systems))

    def build():
        return list(data_bits(Context(request, snapshot, epochs[0] + 900, None)))

    snapshot.sky(epochs[0] + 900)
    first, again = timeit.timeit(build, number=1), min(timeit.repeat(build, number=1, repeat=200))
    satellites = sum(isinstance(built, Piece) for built in build())
    print(f"{satellites} satellites: {first * 1e3:.2f} ms, and {again * 1e3:.2f} ms the next time")


if __name__ == "__main__":
    main()
