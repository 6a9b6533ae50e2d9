"""A controller whose every byte a test decides. It listens on loopback only, and shares no code with sdnplace."""

import socket
import struct
import threading
from contextlib import contextmanager, suppress


def message(kind, body=b"", version=4, transaction=7):
    return struct.pack("!BBHI", version, kind, 8 + len(body), transaction) + body


def packet_out(packet_in):
    buffered = packet_in[8:12] != b"\xff" * 4
    return message(13, packet_in[8:12] + struct.pack("!IH6x", 1, 0) + (b"" if buffered else packet_in[42:]))


def flow_mod(packet_in, field="ethernet"):
    oxm = b"\x80\0\x08\x06" + packet_in[48:54] if field == "ethernet" else b"\x80\0\x16\x04" + packet_in[68:72]
    match = struct.pack("!HH", 1, 12 + len(oxm)) + b"\x80\0\0\x04\0\0\0\x01" + oxm
    return message(14, bytes(24) + b"\xff" * 4 + bytes(12) + match.ljust(24, b"\0"))


GREETING = message(0) + message(5)


@contextmanager
def fake_controller(on_packet_in=packet_out, greeting=GREETING):
    """Yields its address, and all that it has heard but packet-ins. An answer of None closes the connection."""
    heard = []

    def serve(connection):
        with connection, connection.makefile("rb") as stream, suppress(OSError):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            connection.sendall(greeting)
            while header := stream.read(8):
                received = header + stream.read(int.from_bytes(header[2:4]) - 8)
                if header[1] != 10:
                    heard.append(received)
                    connection.sendall(message(3) if header[1] == 2 and greeting else b"")
                elif (answer := on_packet_in(received)) is None:
                    return
                else:
                    connection.sendall(answer)

    def accept():
        with suppress(OSError):
            while True:
                threading.Thread(target=serve, args=(server.accept()[0],), daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=accept, daemon=True).start()
        try:
            yield f"tcp:127.0.0.1:{server.getsockname()[1]}", heard
        finally:
            server.shutdown(socket.SHUT_RDWR)
