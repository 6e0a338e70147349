"""A git server and a JupyterHub, both on loopback. `make test-hub` installs the hub."""

import json
import os
import socket
import subprocess
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

HUB_PYTHON = Path(__file__).parents[2] / ".venv-hub"


class Git(BaseHTTPRequestHandler):
    def do_GET(self):
        path, _, query = self.path.partition("?")
        request = {
            "PATH": os.environ["PATH"],
            "GIT_PROJECT_ROOT": str(self.server.folder),
            "GIT_HTTP_EXPORT_ALL": "1",
            "REMOTE_USER": "teacher",
            "REQUEST_METHOD": self.command,
            "PATH_INFO": path,
            "QUERY_STRING": query,
            "CONTENT_TYPE": self.headers.get("Content-Type", ""),
            "HTTP_CONTENT_ENCODING": self.headers.get("Content-Encoding", ""),
        }
        # Like some real hosts, it knows a repository only by its name with ".git".
        if ".git/" not in path:
            return self.send_error(404)
        reply = subprocess.check_output(["git", "http-backend"], env=request, input=self.body())
        self.wfile.write(b"HTTP/1.0 200 OK\r\n" + reply)

    do_POST = do_GET

    def body(self):
        if self.headers.get("Transfer-Encoding") != "chunked":
            return self.rfile.read(int(self.headers.get("Content-Length", 0)))
        pieces = []
        while size := int(self.rfile.readline(), 16):
            pieces.append(self.rfile.read(size + 2)[:-2])
        self.rfile.readline()
        return b"".join(pieces)

    def log_message(self, *_):
        pass


@pytest.fixture
def repository(tmp_path):
    """The address of an empty repository."""
    subprocess.run(["git", "init", "--quiet", "--bare", tmp_path / "git/course.git"], check=True)
    with ThreadingHTTPServer(("127.0.0.1", 0), Git) as server:
        server.folder = tmp_path / "git"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/course.git"
        server.shutdown()


@pytest.fixture
def hub_shell(tmp_path):
    """The environment of the hub's administrator, with a stand-in for /etc/gitconfig."""
    folders = HUB_PYTHON / "bin", HUB_PYTHON / "proxy/node_modules/.bin", os.environ["PATH"]
    path, settings = os.pathsep.join(map(str, folders)), str(tmp_path / "gitconfig")
    return os.environ | {"PATH": path, "GIT_CONFIG_SYSTEM": settings}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@pytest.fixture
def hub(tmp_path, hub_shell):
    """The hub's address and process, and the home of the student called ada."""
    port, home = free_port(), tmp_path / "home/ada"
    settings = {
        "JupyterHub": {
            "bind_url": f"http://127.0.0.1:{port}",
            "hub_bind_url": f"http://127.0.0.1:{free_port()}",
            "authenticator_class": "dummy",
            "spawner_class": "simple",
        },
        "ConfigurableHTTPProxy": {"api_url": f"http://127.0.0.1:{free_port()}"},
        "Authenticator": {"allowed_users": ["ada"]},
        "SimpleLocalProcessSpawner": {"home_dir_template": str(tmp_path / "home/{username}")},
        "Spawner": {
            "ip": "127.0.0.1",
            "args": ["--allow-root"],
            "http_timeout": 120,
            "environment": {"GIT_CONFIG_SYSTEM": hub_shell["GIT_CONFIG_SYSTEM"]},
        },
    }
    (config := tmp_path / "hub.json").write_text(json.dumps(settings))
    # Draw every cell, not only those in view, and ask no other host for news.
    for name, values in [
        ("notebook-extension/tracker", {"windowingMode": "none"}),
        ("apputils-extension/notification", {"fetchNews": "false", "checkForUpdates": False}),
    ]:
        file = home / f".jupyter/lab/user-settings/@jupyterlab/{name}.jupyterlab-settings"
        file.parent.mkdir(parents=True)
        file.write_text(json.dumps(values))
    command, log = [HUB_PYTHON / "bin/jupyterhub", "-f", config], tmp_path / "hub.log"
    with (
        log.open("w") as output,
        subprocess.Popen(command, cwd=tmp_path, env=hub_shell, stdout=output, stderr=output) as run,
    ):
        try:
            while "JupyterHub is now running" not in log.read_text():
                assert run.poll() is None, log.read_text()
                time.sleep(0.2)
            yield f"http://127.0.0.1:{port}", run, home
        finally:
            run.terminate()
