"""Whether one client's outsized body is refused clearly, and keeps no other client waiting.

python -m benchmarks.refusals

Each case has a new server, on loopback and under a memory cap. Meanwhile a second client asks for
`/healthz` without a pause. The last cases are the costliest bodies that are allowed. Needs Linux.
"""

import gzip
import json
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection, HTTPException
from typing import Any, NamedTuple

from smlc.rrlp.codec import encode
from smlc.rrlp.json_form import from_json

from .daemons import SERVE, Server, started

_MEGABYTES = 500
_LONGEST_WAIT = 100  # ms
_TIMEOUT = 60  # s for any one answer
_AFTERWARDS = 0.3  # s of probing after the answer, when a server might still be unpacking
_GZIP = {"Content-Encoding": "gzip"}
_BINARY = {"Content-Type": "application/octet-stream"}
_FORM = {"Content-Type": "multipart/form-data; boundary=b"}
_RINEX_HEADER = (
    f"{'     3.04           N: GNSS NAV DATA    M: MIXED':60}RINEX VERSION / TYPE\n"
    f"{'':60}END OF HEADER\n"
).encode()


class Case(NamedTuple):
    title: str
    route: str
    body: bytes
    status: int
    says: str  # words that the answer must hold
    headers: dict[str, str] | None = None
    clients: int = 1


def _packed(head: bytes, filler: bytes, mebibytes: int) -> bytes:
    """A gzip member for each 16 MiB, which is quick to make."""
    return gzip.compress(head) + gzip.compress(filler * 2**24) * (mebibytes // 16)


def _list_of(item: bytes, count: int) -> bytes:
    return b'{"systems":[%s]}' % b",".join([item] * count)


def _assistance(systems: list[dict[str, Any]]) -> dict[str, Any]:
    ganss = {"ganss-controlHeader": {"ganssGenericAssistDataList": systems}}
    body = {"rel7-AssistanceData-Extension": {"ganss-AssistData": ganss}}
    return {"referenceNumber": 1, "component": {"assistanceData": body}}


def _data_bits(systems: int, signals: int = 2) -> dict[str, Any]:
    """Each bit is a value of its own, so no PDU of the same size takes longer."""
    sent = [{"ganssSignalType": 0, "ganssDataBits": [1] * 1024}] * signals
    each = [{"svID": n, "ganssDataBitsSgnList": sent} for n in range(31)]
    bits = {"ganssTOD": 0, "ganssDataBitsSatList": each}
    return _assistance([{"ganssDataBitAssist": bits}] * systems)


def _measurements() -> bytes:
    """A handset's answer with every list full."""
    fields = "svID", "cNo", "codePhase", "codePhaseRMSError", "doppler"
    satellite = dict.fromkeys(fields, 1) | {"mpathDet": "low"}
    signal = {"ganssSignalID": 0, "ganss-SgnList": [satellite] * 16}
    measured = {"ganss-MsrElementList": [{"ganss-SgnTypeList": [signal] * 8}] * 8}
    body = {
        "rel-7-MsrPosition-Rsp-Extension": {"ganssMeasureInfo": {"ganssMsrSetList": [measured] * 3}}
    }
    return encode(from_json({"referenceNumber": 1, "component": {"msrPositionRsp": body}}))


def _cases() -> Iterator[Case]:
    yield Case("Nothing, for comparison", "GET /healthz", b"", 200, "alive")
    many = gzip.compress(_list_of(b"1", 500_000))
    for route in ("POST /v1/assistance", "POST /v1/umts", "PUT /v1/clock"):
        yield Case("500,000 items", route, many, 413, "limit of 16384 octets", _GZIP)
    yield Case("1,000 items", "POST /v1/assistance", _list_of(b"1", 1000), 400, "256 items")
    route = "POST /v1/encode"
    yield Case("500,000 items", route, many, 400, "131072 values", _GZIP)
    yield Case("The same, 200 clients", route, many, 400, "131072 values", _GZIP, clients=200)
    yield Case("300,000 lists", route, _list_of(b"[]", 300_000), 400, "lists and objects")
    yield Case("250 long numbers", route, _list_of(b"9" * 4000, 250), 400, "'systems'")
    yield Case("260,000 prefixes", "POST /v1/decode", b"0x" * 260_000, 400, "0x without digits")
    yield Case("170,000 octets", "POST /v1/rrlp", b"00 " * 170_000, 413, "limit of 65535 octets")

    bomb = _packed(b"", b"\n", 4096)
    yield Case("4 GiB", "POST /v1/rrlp", bomb, 413, "larger than", _GZIP)
    yield Case("4 GiB", "POST /v1/data", bomb, 413, "larger than", _GZIP)
    yield Case("4 GiB as a form", "POST /v1/data", bomb, 400, "no file begins", _GZIP | _FORM)
    yield Case("4 GiB without the token", "POST /v1/data", bomb, 401, "Bearer", _GZIP)
    yield Case("4 GiB", "GET /healthz", bomb, 200, "alive", _GZIP)
    newlines = _packed(_RINEX_HEADER, b"\n", 240)
    yield Case("RINEX with 240 MiB of newlines", "POST /v1/data", newlines, 400, "no navigation")

    largest = encode(from_json(_data_bits(8)))
    for route in ("POST /v1/decode", "POST /v1/decode?tree=true", "POST /v1/rrlp"):
        yield Case(f"{len(largest):,} octets of data bits", route, largest, 200, "", _BINARY)
    yield Case("3,072 measurements", "POST /v1/rrlp", _measurements(), 200, "result", _BINARY)
    document = json.dumps(_data_bits(1, signals=4)).encode()
    yield Case("127,000 data bits", "POST /v1/encode", document, 200, "pdu")


def _send(address: str, case: Case) -> tuple[int, str]:
    method, path = case.route.split()
    with closing(HTTPConnection(address, timeout=_TIMEOUT)) as connection:
        try:
            connection.request(method, path, case.body, case.headers or {})
            response = connection.getresponse()
            return response.status, response.read(2**24)[:300].decode()
        except (OSError, HTTPException) as error:
            return 0, f"no answer: {error!r}"


def _wait_for_health(connection: HTTPConnection) -> float:
    """In ms."""
    start = time.perf_counter()
    connection.request("GET", "/healthz")
    if b"alive" not in connection.getresponse().read():
        raise SystemExit("/healthz is refused")
    return (time.perf_counter() - start) * 1000


def _measure(server: Server, case: Case) -> tuple[set[tuple[int, str]], float]:
    """The different answers, and the second client's longest wait."""
    address = server.address("http")
    with closing(HTTPConnection(address, timeout=_TIMEOUT)) as probe:
        waits = [_wait_for_health(probe)]
        with ThreadPoolExecutor(case.clients) as threads:
            answers = [threads.submit(_send, address, case) for _ in range(case.clients)]
            while not all(answer.done() for answer in answers):
                waits.append(_wait_for_health(probe))
        end = time.perf_counter() + _AFTERWARDS
        while time.perf_counter() < end:
            waits.append(_wait_for_health(probe))
    return {answer.result() for answer in answers}, max(waits)


def _passes(case: Case) -> bool:
    token = "sesame" if case.status == 401 else ""
    with started("env", f"SMLC_TOKEN={token}", *SERVE, megabytes=_MEGABYTES) as server:
        answers, wait = _measure(server, case)
        peak, log = server.mebibytes("VmHWM"), server.log.read_text()
    faults = [f"{s} {text}" for s, text in answers if s != case.status or case.says not in text]
    faults += ["the log has a traceback"] if "Traceback" in log else []
    faults += [f"a wait of over {_LONGEST_WAIT} ms"] if wait > _LONGEST_WAIT else []
    verdict = f"FAILED: {'; '.join(faults)}" if faults else case.status
    figures = f"others wait {wait:4.0f} ms, peak {peak:3.0f} MiB"
    print(f"{case.route:27}{case.title:32}{figures}  {verdict}", flush=True)
    return not faults


if __name__ == "__main__":
    failures = sum(not _passes(case) for case in _cases())
    sys.exit(f"{failures} failed" if failures else 0)
