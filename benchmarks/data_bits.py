"""How many served data bits were really sent, and what they cost.

python -m benchmarks.data_bits
"""

import time

from tests.assistance.elements.foresight import marks
from tests.feeds.ublox_logs import LONG, converted
from tests.judges.air import Air
from tests.judges.ublox_log import messages
from tests.outside import recording
from tests.serving import recorded_batch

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


if __name__ == "__main__":
    main()
