"""What bad input raises."""

from ..per.errors import DecodeError, EncodeError
from ..per.errors import MessageError as RrlpError

__all__ = ["DecodeError", "EncodeError", "PduTooSmall", "RrlpError"]

# A traceback names the module from which users import these.
DecodeError.__module__ = EncodeError.__module__ = __name__


class PduTooSmall(RrlpError):
    """`max_pdu` cannot hold something that cannot be split."""
