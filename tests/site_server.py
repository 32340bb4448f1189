"""Serve a folder as a plain static host would: from a sub-path, with no special headers."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

# Python takes these from the system, which may not know them.
_TYPES = {".js": "text/javascript", ".mjs": "text/javascript", ".wasm": "application/wasm", ".webp": "image/webp"}


@contextmanager
def hosted(folder: Path, under: str = "some/sub-path") -> Iterator[str]:
    """Serve a folder on this machine, and yield its address, which ends in a slash. Nothing else there exists."""
    prefix = "/" + "".join(f"{part}/" for part in under.split("/") if part)

    class Handler(SimpleHTTPRequestHandler):
        extensions_map = SimpleHTTPRequestHandler.extensions_map | _TYPES

        def __init__(self, *arguments: Any) -> None:
            with suppress(ConnectionError):  # a page that is closed drops its requests
                super().__init__(*arguments, directory=str(folder))

        def send_head(self) -> Any:
            if self.path.startswith(prefix):
                return super().send_head()
            return self.send_error(404)

        def translate_path(self, path: str) -> str:
            return super().translate_path("/" + path.removeprefix(prefix))

        def log_message(self, *arguments: Any) -> None:
            pass

    class Server(ThreadingHTTPServer):
        request_queue_size = 128

    with Server(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}{prefix}"
        finally:
            server.shutdown()
