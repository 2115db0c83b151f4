"""How long a file takes to load, and how long requests wait meanwhile.

python -m benchmarks.loading MERGED_RINEX_3_OR_4_FILE
"""

import gzip
import json
import re
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from http.client import HTTPConnection
from pathlib import Path
from statistics import median

from smlc.daemon import heap
from smlc.daemon.config import load_settings
from smlc.daemon.startup import open_daemon
from smlc.feeds.unpack import unpack
from tests.running import daemon

DATE = re.compile(rb"(?m)^(.{4})(\d{4} \d\d \d\d)(?= \d\d \d\d \d\d)")
REQUEST = "/v1/rrlp?lat=55.49&lon=8.46", "400178a8"


def date_of(text):
    return datetime.strptime(text.decode(), "%Y %m %d")


def weeks_earlier(content, weeks):
    """Other records of the same kind: a whole week's shift keeps each one consistent."""

    def shift(match):
        return match[1] + f"{date_of(match[2]) - timedelta(weeks=weeks):%Y %m %d}".encode()

    return DATE.sub(shift, content)


def post(connection, path, body):
    start = time.perf_counter()
    connection.request("POST", path, body)
    reply = connection.getresponse()
    content = reply.read()
    assert reply.status == 200, content
    return time.perf_counter() - start, content


def upload_under_requests(address, content):
    asking, waits = HTTPConnection(address), []
    idle = [post(asking, *REQUEST)[0] for _ in range(20)]
    with ThreadPoolExecutor() as pool:
        upload = pool.submit(post, HTTPConnection(address), "/v1/data", content)
        while not upload.done():
            waits.append(post(asking, *REQUEST)[0])
            time.sleep(0.01)
    seconds, reply = upload.result()
    return (
        f"{json.loads(reply)['new']} records in {seconds:.2f} s; {len(waits)} requests meanwhile,"
        f" median {median(waits) * 1e3:.0f} ms (idle {median(idle) * 1e3:.0f}),"
        f" slowest {max(waits) * 1e3:.0f} ms"
    )


def main(path):
    start, used = time.perf_counter(), time.process_time()
    with heap.starting_up():
        service, _ = open_daemon(load_settings(None, source=[path]))
    print(
        f"at start: {len(service.store.ledger)} records in {time.perf_counter() - start:.2f} s"
        f" ({time.process_time() - used:.2f} s of CPU)"
    )
    [content] = unpack(Path(path).read_bytes(), [])
    dates = sorted(date for _, date in DATE.findall(content))
    noon = f"{date_of(dates[len(dates) // 2]):%Y-%m-%d}T12:00:00Z"
    for days, is_saved in ((1, False), (10, False), (1, True), (10, True)):
        files = b"".join(weeks_earlier(content, week + 1) for week in range(days))
        with tempfile.TemporaryDirectory() as folder:
            state = ["--state", folder] if is_saved else []
            with daemon("--source", path, "--time", noon, *state) as server:
                result = upload_under_requests(
                    server.url.removeprefix("http://"), gzip.compress(files, 1)
                )
        print(f"upload of {days:2} x{' with --state' * is_saved}: {result}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
