"""What the mock peers send."""

from smlc.feeds.stream.framing import ubx_checksum

# What a u-blox receiver sends before it is told to send RXM-SFRBX.
NMEA = b"$GNGGA,,,,,,0,00,99.99,,,,,,*56\r\n"
_NAV_PVT = b"\x01\x07\x5c\x00" + bytes(92)
NAV_PVT = b"\xb5\x62" + _NAV_PVT + ubx_checksum(_NAV_PVT)


def replying(reply, requests=None):
    async def converse(reader, writer):
        request = await reader.readuntil(b"\r\n\r\n")
        if requests is not None:
            requests.append(request.decode())
        writer.write(reply(request) if callable(reply) else reply)
        await writer.drain()

    return converse
