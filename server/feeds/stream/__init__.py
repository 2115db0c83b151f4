"""A byte stream of RTCM 3 and UBX frames, whether it is live or recorded."""
