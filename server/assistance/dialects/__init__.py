"""What sets each encoding of RRLP apart when a delivery is built."""
