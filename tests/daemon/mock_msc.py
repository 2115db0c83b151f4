"""An MSC that asks a BSC for one location, and prints the BSSMAP answer in hex.

It is run as a program, and builds its messages from TS 48.008 and Q.713 without the product's code.
"""

import socket
import sys

CONTROL, SCCP = 0xFE, 0xFD
MSC, BSC = bytes.fromhex("0443b900fe"), bytes.fromhex("0443bb00fe")  # 0.23.1 and 0.23.3
REFERENCE = bytes.fromhex("010000")
RESET, RESET_ACK, PERFORM_LOCATION_RESPONSE = 0x30, 0x31, 0x2D
# Location Type, the cell 001-01-23-42, LCS Client Type, LCS QoS and the IMSI.
PERFORM_LOCATION_REQUEST = bytes.fromhex(
    "2b 440100 05080000f1100017002a 480100 3e0400000000 08080910100000000010"
)


def bssmap(message):
    return bytes([len(message) + 2, 0, len(message)]) + message


def converse(link):
    def send(stream, payload):
        link.sendall(len(payload).to_bytes(2) + bytes([stream]) + payload)

    incoming, has_asked = link.makefile("rb"), False
    send(CONTROL, bytes.fromhex("040101"))
    while head := incoming.read(3):
        payload = incoming.read(int.from_bytes(head[:2]))
        if head[2] == CONTROL and payload[0] in (0, 5):  # a ping, or the BSC's name
            send(CONTROL, bytes([payload[0] + 1]))
        elif head[2] == SCCP and payload[0] == 0x09 and payload[18] == RESET:
            send(SCCP, bytes.fromhex("090003070b") + BSC + MSC + bssmap(bytes([RESET_ACK])))
            if not has_asked:
                print("reset acknowledged", file=sys.stderr, flush=True)
                has_asked = bool(sys.stdin.readline())
                options = b"\x04" + MSC + b"\x0f" + bssmap(PERFORM_LOCATION_REQUEST) + b"\x00"
                send(SCCP, b"\x01" + REFERENCE + b"\x02\x02\x06" + BSC + options)
        elif head[2] == SCCP and payload[0] == 0x06 and payload[9] == PERFORM_LOCATION_RESPONSE:
            print("answer", payload[7:].hex(), file=sys.stderr, flush=True)


if __name__ == "__main__":
    with socket.create_server(("127.0.0.1", 5001)) as listener:
        print("listening", file=sys.stderr, flush=True)
        converse(listener.accept()[0])
