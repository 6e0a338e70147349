"""A stand-in for Binder, on loopback."""

import json
import os
import shutil
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from relbook.command.servers import site_server
from relbook.live.pages import copy_scripts
from relbook.site._launch import binder_options

# BinderHub sends its refusal as an event, since a stream cannot show its status to the page.
TOO_MANY = {
    "phase": "failed",
    "status_code": 429,
    "message": "Rate limit exceeded. Try again in 3600 seconds.\n",
}


@contextmanager
def serving(server):
    with server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


class Binder(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        self.send_response(200)
        self.send_header("Content-Type", "text/event-stream")
        self.send_header("Access-Control-Allow-Origin", "*")
        self.end_headers()
        self.wfile.write(b'data: {"phase": "building", "message": "Step 3 of 9"}\n\n')
        self.server.go_on.wait(60)
        if self.server.ending:
            self.wfile.write(f"data: {json.dumps(self.server.ending)}\n\n".encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def binder(built, tmp_path):
    """The site at `.site` asks it for kernels. Once `.go_on` is set, it sends `.ending`."""
    binder = ThreadingHTTPServer(("127.0.0.1", 0), Binder)
    binder.asked, binder.go_on = [], threading.Event()
    site = shutil.copytree(built, tmp_path / "site")
    with serving(binder) as address, serving(site_server(site, 0)) as binder.site:
        copy_scripts(site, binder_options("https://github.com/a/b.git", "spring", address))
        yield binder


@pytest.fixture
def remote(copy_book, tmp_path, request):
    """A Jupyter Server at another origin, as Binder starts one."""
    book = copy_book(tmp_path / "remote")
    command = [sys.executable, "-m", "jupyter_server", "--ip=127.0.0.1", "--port=0", "--allow-root"]
    command += ["--IdentityProvider.token=secret", "--ServerApp.allow_origin=*", "--log-level=50"]
    command += ["--MappingKernelManager.cull_connected=True", *getattr(request, "param", [])]
    folders = {f"JUPYTER_{kind}_DIR": str(tmp_path) for kind in ("CONFIG", "DATA", "RUNTIME")}
    with subprocess.Popen(command, cwd=book, env=os.environ | folders) as server:
        try:
            while not list(tmp_path.glob("jpserver-*-open.html")):
                assert server.poll() is None
                time.sleep(0.2)
            yield book, json.loads(next(tmp_path.glob("jpserver-*.json")).read_text())["url"]
        finally:
            server.terminate()
