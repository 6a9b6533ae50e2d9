"""TCP relays on loopback that hold each byte back, as a long path would."""

import asyncio
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

OneWay = Callable[[bytes], float | None]  # from what a caller sends, its delay in ms; None leaves that as it was


@contextmanager
def relays(routes: list[tuple[int, int, OneWay]]) -> Iterator[None]:
    """Each route is the port to listen on, the port to relay to, and the delay."""
    loop, is_ready, is_done = asyncio.new_event_loop(), threading.Event(), asyncio.Event()

    async def serve() -> None:
        servers = [
            await asyncio.start_server(_relay(target, delay), "127.0.0.1", port) for port, target, delay in routes
        ]
        is_ready.set()
        await is_done.wait()
        for server in servers:
            server.close()

    def run() -> None:
        with asyncio.Runner(loop_factory=lambda: loop) as runner:
            runner.run(serve())

    (thread := threading.Thread(target=run, daemon=True)).start()
    if not is_ready.wait(10):
        raise RuntimeError("the relays did not start to listen")
    try:
        yield
    finally:
        loop.call_soon_threadsafe(is_done.set)
        thread.join()


def _relay(target: int, one_way_ms: OneWay):
    async def connect(from_caller: asyncio.StreamReader, to_caller: asyncio.StreamWriter) -> None:
        delay_s, loop = 0.0, asyncio.get_running_loop()

        async def pump(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
            nonlocal delay_s
            with suppress(OSError):
                while data := await reader.read(2**16):
                    if reader is from_caller and (found_ms := one_way_ms(data)) is not None:
                        delay_s = found_ms / 1000
                    loop.call_later(delay_s, lambda data=data: writer.is_closing() or writer.write(data))
            await asyncio.sleep(delay_s + 0.002)
            writer.close()

        try:
            with suppress(OSError, asyncio.CancelledError):
                from_target, to_target = await asyncio.open_connection("127.0.0.1", target)
                await asyncio.gather(pump(from_caller, to_target), pump(from_target, to_caller))
        finally:
            to_caller.close()

    return connect
