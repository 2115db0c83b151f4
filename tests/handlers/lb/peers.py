"""A BSC that a test drives message by message."""

from smlc.handlers.lb.link import Link
from smlc.lb import bsslap, bssmap_le, ipa, sccp
from smlc.lb.address import Address
from smlc.lb.bssmap_le import ConnectionOrientedInformation, PerformLocationRequest
from smlc.lb.elements import CellId
from smlc.simulator.handset import Handset
from smlc.simulator.scenario import Scenario
from tests.wires import Wire

BSC, SMLC = Address(187, 250), Address(190, 252)
CELL = CellId(42, 23, "001", "01")


class Bsc(Wire):
    """`frames` is everything that passed, both ways."""

    def __init__(self, bench, name="bsc"):
        super().__init__(bench, Link(bench.endpoint))
        self.frames = []
        if name is not None:
            self.exchange(ipa.control_frame(ipa.IdentityResponse(name)))
            self.exchange(ipa.control_frame(ipa.IdentityAck()))

    def exchange(self, frame=b""):
        self.frames += self.cut(3) if frame else []
        if frame:
            self.frames.append(frame)
            self.feed(frame)
        answers = self.cut(3)
        self.frames += answers
        return answers

    def send(self, message=None):
        answers = self.exchange(
            ipa.encode_frame(ipa.SCCP, sccp.encode(message)) if message else b""
        )
        return [sccp.decode(frame[3:]) for frame in answers if frame[2] == ipa.SCCP]


class Call:
    """One SCCP connection. `last` is the server's latest message, or its APDU, or None."""

    def __init__(self, bsc, cell=CELL, local=1, calling=BSC, octets=None, **fields):
        self.bsc, self.local, self.heard = bsc, local, []
        if octets is None:
            octets = bssmap_le.encode(PerformLocationRequest(cell, **fields))
        confirm, *rest = bsc.send(sccp.ConnectionRequest(local, SMLC, calling, octets))
        self.remote = confirm.source
        self._take(rest)

    def _take(self, pieces):
        assert all(piece.destination == self.local for piece in pieces)
        octets = b"".join(piece.data for piece in pieces)
        message = bssmap_le.decode(octets) if octets else None
        self.last = message.apdu if isinstance(message, ConnectionOrientedInformation) else message
        if isinstance(self.last, bsslap.MsPositionCommand):
            self.heard.append(self.last.rrlp)
        return self.last

    def say(self, message):
        if isinstance(message, bsslap.Message):
            message = ConnectionOrientedInformation(message)
        return self._take(self.bsc.send(sccp.Data(self.remote, bssmap_le.encode(message))))

    def wait(self, seconds):
        self.bsc.bench.timers.advance(seconds)
        return self._take(self.bsc.send())

    def relay(self, until_request=False, **scenario):
        """The simulator's handset answers until something other than RRLP comes."""
        self.handset = Handset(Scenario(**scenario))
        while isinstance(self.last, bsslap.MsPositionCommand):
            if until_request and self.last.final:
                break
            turn = self.handset.receive(self.last.rrlp)
            self.say(bsslap.MsPositionResponse(turn.answer, turn.is_response))
        return self.last

    def release(self):
        answers = self.bsc.send(sccp.Released(self.remote, self.local))
        assert answers == [sccp.ReleaseComplete(self.local, self.remote)]
