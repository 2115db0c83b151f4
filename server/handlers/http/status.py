"""The routes that say how the server is."""

from dataclasses import asdict
from typing import Any

from aiohttp import web

from ...assistance.elements.almanac_choice import almanac_status
from ...gnss.ephemeris import Ephemeris
from ...gnss.satellites import SIGNALS, Satellite, System
from ...gnss.time import GpsTime
from ...store.sky import Sky
from ...store.snapshot import Snapshot
from .errors import error_response
from .integrity import marks_json
from .keys import CONTROL, FAULTS_ENABLED, SERVICE
from .slow_work import off_the_loop_if_slow


async def alive(request: web.Request) -> web.Response:
    return web.json_response({"status": "alive"})


async def ready(request: web.Request) -> web.Response:
    return await off_the_loop_if_slow(_ready, request)


def _ready(request: web.Request) -> web.Response:
    service = request.app[SERVICE]
    time = service.now()
    snapshot = service.store.snapshot(time)
    if service.is_ready(time):
        return web.json_response({"status": "ready", "simulated": snapshot.simulated})
    reason = f"no healthy satellite has an ephemeris that is valid at {snapshot.leaps.iso(time)}"
    if not snapshot.sky(time).systems and (expired := _expired(snapshot, time)):
        reason += f"; the last expired at {max(expired.values())}"
    return error_response(503, "not_ready", reason)


async def status(request: web.Request) -> web.Response:
    return await off_the_loop_if_slow(_status, request, await request.app[CONTROL].report())


def _status(request: web.Request, report: dict[str, Any]) -> web.Response:
    service = request.app[SERVICE]
    time = service.now()
    snapshot = service.store.snapshot(time)
    sky, place = snapshot.sky(time), service.default_place
    almanacs = {system: almanac_status(snapshot, time, system) for system in System}
    return web.json_response(
        {
            "time": snapshot.leaps.iso(time),
            "simulated": snapshot.simulated,
            "ready": service.is_ready(time),
            "clock": service.clock.state.mode,
            "faults_enabled": request.app.get(FAULTS_ENABLED, False),
            "location": asdict(place.location) if place else None,
            **report,
            "marks": marks_json(snapshot.marks),
            "alarms": sorted(map(str, sky.alarms)),
            "expired": _expired(snapshot, time),
            "systems": {system: _system(sky, system, time) for system in sky.systems},
            "almanacs": {system: served for system, served in almanacs.items() if served},
        }
    )


def _expired(snapshot: Snapshot, time: GpsTime) -> dict[System, str]:
    """The systems whose ephemerides have all run out, and when the last one did."""
    ends: dict[System, float] = {}
    for last in (records[-1] for records in snapshot.series.values()):
        if isinstance(last, Ephemeris):
            system = last.satellite.system
            ends[system] = max(last.valid_until, ends.get(system, 0))
    return {system: snapshot.leaps.iso(end) for system, end in ends.items() if end <= time}


def _system(sky: Sky, system: System, time: GpsTime) -> dict[str, Any]:
    satellites = {str(s): _satellite(sky, system, s, time) for s in sky.satellites(system)}
    return {"satellites": satellites}


def _satellite(sky: Sky, system: System, satellite: Satellite, time: GpsTime) -> dict[str, Any]:
    records = sky.ephemerides[satellite].values()
    bad = [signal.label for signal in SIGNALS[system] if sky.is_bad(satellite, signal)]
    return {
        "healthy": not bad,
        "bad_signals": bad,
        "age": round(time - max(record.issued for record in records)),
        "valid_for": round(max(record.valid_until for record in records) - time),
    }
