"""RTCM 3 or UBX over a connection that stays open."""

import asyncio
import ssl
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import aclosing, asynccontextmanager
from typing import NoReturn

from ..stream.decoder import StreamDecoder
from .remote import Remote
from .source import Report, Sink, Source, SourceError, Timing

READ_SIZE = 2**14
Connection = tuple[asyncio.StreamReader, asyncio.StreamWriter]


class StreamSource(Source):
    """A bare TCP stream. A subclass may put a protocol around it."""

    def __init__(self, remote: Remote, timing: Timing) -> None:
        super().__init__(Report(remote.name, remote.scheme), timing)
        self.remote = remote

    def without_secrets(self, text: str) -> str:
        return self.remote.without_secrets(text)

    async def follow(self, sink: Sink) -> NoReturn:
        decoder, loop = StreamDecoder(), asyncio.get_running_loop()
        try:
            async with (
                asyncio.timeout(self.timing.silence) as limit,
                aclosing(self.chunks()) as new,
            ):
                async for chunk in new:
                    batch = await asyncio.to_thread(decoder.feed, chunk, sink.now())
                    if batch.format:  # a peer that only chatters is as good as silent
                        limit.reschedule(None)
                        await sink.take(batch, self.report)
                        self.report.works()
                        limit.reschedule(loop.time() + self.timing.silence)
        except TimeoutError:
            raise SourceError(self.silence_message()) from None
        early = "" if self.report.state == "ok" else " before any RTCM 3 or UBX frame"
        raise SourceError(f"the connection was closed{early}")

    def silence_message(self) -> str:
        return f"no data for {self.timing.silence:g} s"

    async def chunks(self) -> AsyncGenerator[bytes, None]:
        async with self.connected() as (reader, _):
            async for chunk in until_closed(reader):
                yield chunk

    @asynccontextmanager
    async def connected(self) -> AsyncIterator[Connection]:
        remote = self.remote
        is_secure = remote.scheme == "ntrips"
        context = await asyncio.to_thread(ssl.create_default_context) if is_secure else None
        reader, writer = await asyncio.open_connection(remote.host, remote.port, ssl=context)
        try:
            yield reader, writer
        finally:
            writer.transport.abort()


async def until_closed(reader: asyncio.StreamReader) -> AsyncIterator[bytes]:
    while chunk := await reader.read(READ_SIZE):
        yield chunk
