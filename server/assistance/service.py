"""What every transport calls: joins a request to the store, the clock and the configuration."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import lru_cache

from ..clock import Clock
from ..gnss.satellites import System
from ..gnss.time import GpsTime
from ..rrlp.codec import decode
from ..rrlp.dialects import Dialect
from ..rrlp.gad import Location
from ..rrlp.recogniser import KnownPdu, Recogniser
from ..store.snapshot import Snapshot
from ..store.store import Store
from .builders import holds_for_a_second
from .context import Context
from .delivery import Delivery, Prepared
from .dialects.draft.delivery import deliver_draft
from .elements.navigation import navigation
from .options import AssistanceRequest, AssistanceSettings, LocationOption, Options
from .orders import Order, OrderDesk, asks_for_assistance
from .pieces import Piece
from .place import Place, place_at
from .request import DRAFT_SYSTEMS, Element, Request, RequestError, SystemRequest

_STANDING_KEPT = 4096


@dataclass
class Service:
    store: Store
    clock: Clock
    settings: AssistanceSettings
    default_location: LocationOption | None = None
    cells: Callable[[str], Location] | None = None  # raises LookupError for an unknown one
    _recognisers: dict[Dialect, Recogniser] = field(
        default_factory=lambda: {each: Recogniser(each.codec) for each in Dialect}, init=False
    )
    # Requests that came before in this second. Each holds its options, so that their id stays.
    _standing: dict[Hashable, tuple[Prepared, Options]] = field(default_factory=dict, init=False)
    _second: object = field(default=None, init=False)

    def now(self) -> GpsTime:
        return self.clock.now(self.store.current.leaps)

    def is_ready(self, time: GpsTime) -> bool:
        """Whether any navigation model can be served."""
        parts = tuple(SystemRequest(system, frozenset([Element.NAVIGATION])) for system in System)
        context = Context(Request(parts), self.store.snapshot(time), time, None)
        return any(isinstance(built, Piece) for built in navigation(context))

    def assist(self, request: AssistanceRequest) -> Delivery:
        time, snapshot = self._moment(request)
        order = self.desk(request, snapshot, time).from_json(request)
        order = order._replace(place=self.place(request, None))
        if request.dialect is Dialect.DRAFT_R7:
            return deliver_draft(order, snapshot, time)
        return Prepared(order, snapshot, time, False).delivery(order.reference, time)

    def answer(self, octets: bytes, options: Options) -> Delivery:
        dialect = options.dialect
        known, reference = self._recognisers[dialect].read(octets)
        time, snapshot = self._moment(options)
        cell = options.cell and self.place(options, None)  # the table may have changed
        standing, key = self._standing_at(snapshot, time), (known, id(options), cell)
        if (again := standing.get(key)) and again[0].time <= time:
            return again[0].delivery(reference, time)
        if not asks_for_assistance(known.pdu):
            return Delivery(
                time, snapshot, [], result=decode(octets, dialect.codec), dialect=dialect
            )
        order = _order(self.desk(options, snapshot, time), known)
        place = self.place(options, order.place)
        order = Order(order.request, reference, place, order.carried, order.position_request)
        if dialect is Dialect.DRAFT_R7:
            return deliver_draft(order, snapshot, time)
        prepared = Prepared(order, snapshot, time, order.position_request is not None)
        if holds_for_a_second(order.request):
            standing[key] = prepared, options
        return prepared.delivery(reference, time)

    def _standing_at(
        self, snapshot: Snapshot, time: GpsTime
    ) -> dict[Hashable, tuple[Prepared, Options]]:
        """Skies change, and data bits begin, on whole seconds."""
        bits_from = math.ceil(time + self.settings.data_bit_lead)
        second = snapshot, time // 1, bits_from, self.settings, self.default_location
        if second != self._second or len(self._standing) >= _STANDING_KEPT:
            self._second, self._standing = second, {}
        return self._standing

    def desk(self, options: Options, snapshot: Snapshot, time: GpsTime) -> OrderDesk:
        # With nothing valid, asking for everything lets the refusal say what is missing.
        in_store = snapshot.sky(time).systems or tuple(System)
        if options.dialect is Dialect.DRAFT_R7:
            in_store = tuple(s for s in in_store if s in DRAFT_SYSTEMS) or DRAFT_SYSTEMS
        return OrderDesk(
            self.settings, in_store, options.elements, options.max_pdu, options.dialect
        )

    @property
    def default_place(self) -> Place | None:
        return self._given(self.default_location) if self.default_location else None

    def place(self, options: Options, in_pdu: Place | None) -> Place | None:
        if options.location:
            return self._given(options.location)
        if options.cell is None:
            return in_pdu or self.default_place
        if self.cells is None:
            raise RequestError("cell: no cell table is configured (--cells)")
        try:
            cell = self.cells(options.cell)
        except LookupError as error:
            raise RequestError(f"cell: {error}") from None
        return place_at(cell.lat, cell.lon, cell.alt, cell.uncertainty)

    def _given(self, given: LocationOption) -> Place:
        radius = self.settings.uncertainty if given.uncertainty is None else given.uncertainty
        return place_at(given.lat, given.lon, given.alt, radius)

    def _moment(self, options: Options) -> tuple[GpsTime, Snapshot]:
        time = self.store.current.leaps.from_utc(options.time) if options.time else self.now()
        return time, self.store.snapshot(time)


@lru_cache(maxsize=1024)
def _order(desk: OrderDesk, known: KnownPdu) -> Order:
    return desk.from_pdu(known.pdu)
