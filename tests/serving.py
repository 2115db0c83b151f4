"""Services to test against, and a short way to ask them."""

from datetime import datetime, timedelta
from functools import cache

from smlc.assistance.options import AssistanceSettings, JsonOptions
from smlc.assistance.service import Service
from smlc.clock import Clock
from smlc.daemon.store_writer import StoreWriter
from smlc.feeds.formats import read_content
from smlc.feeds.simulated import simulated_records
from smlc.handlers.http.app import create_app
from smlc.store.snapshot import Change, Snapshot
from smlc.store.store import Store
from tests.judges.handset import Received
from tests.outside import recording

ESBC = {"lat": 55.493563, "lon": 8.456821, "alt": 59.5}
TOKYO = {"lat": 35.68, "lon": 139.77}


def simulated_service():
    return Service(Store(simulated_records), Clock(), AssistanceSettings())


def service_of(records):
    store = Store()
    store.add(records)
    return Service(store, Clock(), AssistanceSettings())


def service_believing(records):
    """Holds the records without the store's checks, to see what a builder makes of them."""
    store = Store()
    store.apply(Change(Snapshot().with_records(records).series, frozenset()))
    return Service(store, Clock(), AssistanceSettings())


@cache
def recorded_batch(pattern):
    return read_content(recording(pattern).read_bytes())


@cache
def recorded_service(*patterns):
    """Shared between tests, so leave it as it is."""
    return service_of([r for pattern in patterns for r in recorded_batch(pattern).records])


def app_of(service, control=None, **options):
    """The HTTP application. Uploads and marks go to the service's own store."""
    return create_app(service, control or StoreWriter(service.store, service.clock), **options)


def ask(service, **options):
    """The delivery, and what a handset makes of it."""
    delivery = service.assist(JsonOptions(**options))
    return delivery, Received(delivery.pdus)


def reasons(delivery, system, element):
    found = [o.reason for o in delivery.omitted if (o.system, o.element) == (system, element)]
    return "; ".join(found)


def utc_of(gps_seconds, leap_seconds=18):
    return datetime(1980, 1, 6) + timedelta(seconds=gps_seconds - leap_seconds)
