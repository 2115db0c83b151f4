"""The daemon's side towards BSCs: TCP, Lb, the STP and the cell table."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from ..assistance.service import Service
from ..cells.table import CellTable
from ..handlers.connections.manager import ConnectionManager
from ..handlers.lb.endpoint import LbEndpoint
from ..handlers.lb.link import keep_stp_link, listen_lb
from ..handlers.tcp import listen_tcp
from ..monitoring.procedure_log import ProcedureLog
from .config import Address, Settings
from .http_listener import binding
from .open_files import allow_connections
from .startup import load_cells

log = logging.getLogger("smlc")


class BscListeners:
    """Further observers go into `manager.observers`."""

    def __init__(self, service: Service, settings: Settings) -> None:
        loop = asyncio.get_running_loop()
        self._log = ProcedureLog(loop.time)
        self.manager = ConnectionManager(service, settings.limits, loop, [self._log])
        self.endpoint = LbEndpoint(self.manager, CellTable(), settings.bsc)
        load_cells(self.endpoint.cells, settings, service)
        self.apply(settings)

    def apply(self, settings: Settings) -> None:
        limits = settings.limits
        others = limits.lb_links + limits.http_connections
        wanted = others + limits.tcp_connections
        if (room := allow_connections(wanted)) < wanted and settings.tcp:
            connections = max(room - others, room // 2, 1)
            log.warning("the limit on open files leaves room for %d TCP connections", connections)
            limits = limits.model_copy(update={"tcp_connections": connections})
        self.manager.limits, self.endpoint.settings = limits, settings.bsc
        self._log.subscribers = settings.log_subscribers

    @asynccontextmanager
    async def serving(
        self, settings: Settings, reuse_port: bool
    ) -> AsyncIterator[dict[str, Address]]:
        """Yields the addresses that were bound, and drains on the way out."""
        bound = {}
        tasks = [asyncio.create_task(self.endpoint.cells.watch())]
        try:
            if settings.tcp:
                with binding(settings.tcp):
                    bound["tcp"] = Address(
                        *await listen_tcp(self.manager, *settings.tcp, reuse_port)
                    )
            if settings.lb:
                with binding(settings.lb):
                    bound["lb"] = Address(*await listen_lb(self.endpoint, *settings.lb, reuse_port))
            for address, name, bsc in settings.stp:
                link = keep_stp_link(self.endpoint, *address, name or settings.stp_name, bsc)
                tasks.append(asyncio.create_task(link))
            yield bound
        finally:
            if self.manager.open:
                log.info("stopping: waiting for %d procedures", len(self.manager.open))
            try:
                await self.manager.drain()
            finally:
                for task in tasks:
                    task.cancel()
