import contextlib
import socket
import threading

import pytest


@pytest.fixture
def url(monkeypatch):
    """The address of a loopback listener. The test fails if anything connects to it."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")  # so the screening has to hold by itself
    calls = []
    with socket.create_server(("127.0.0.1", 0)) as server:

        def listen():
            with contextlib.suppress(OSError):
                while True:
                    connection, peer = server.accept()
                    calls.append(peer)
                    connection.close()

        thread = threading.Thread(target=listen, daemon=True)
        thread.start()
        yield f"http://127.0.0.1:{server.getsockname()[1]}"
        server.shutdown(socket.SHUT_RDWR)
        thread.join(5)
    assert not calls
