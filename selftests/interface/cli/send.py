#!/usr/bin/python3 -IS
# SPDX-License-Identifier: MIT
"""send.py RATE SOURCE:PORT...

Sends RATE datagrams of 1,000 bytes a second from each source to that port of 192.0.2.9.
"""
import socket
import sys
import time

flows = []
for word in sys.argv[2:]:
    source, port = word.split(":")
    sender = socket.socket(type=socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)
    sender.bind((source, 0))
    flows.append((sender, ("192.0.2.9", int(port))))
while True:
    for sender, target in flows:
        try:
            sender.sendto(bytes(1000), target)
        except OSError:
            pass
    time.sleep(1 / int(sys.argv[1]))
