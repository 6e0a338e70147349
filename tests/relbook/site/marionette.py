"""Drive Firefox by Marionette, its own protocol. Playwright cannot drive Debian's build.

Mozilla's client is not used, because in our pins it holds psutil and IPython back.
"""

import json
import socket
import subprocess
import time
from contextlib import contextmanager

import nbformat

PATIENCE = 120  # Seconds. The tests share their cores.
SHIFT, ENTER, BACKSPACE = "\ue008", "\ue007", "\ue003"
PREFERENCES = {
    # No name can be looked up, so nothing can leave this computer. The rest is not even tried.
    "network.dns.disabled": True,
    "network.trr.mode": 5,
    "network.proxy.type": 0,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "app.update.disabledForTesting": True,
    "extensions.update.enabled": False,
    "datareporting.policy.dataSubmissionEnabled": False,
    "datareporting.healthreport.uploadEnabled": False,
    "toolkit.telemetry.enabled": False,
    "app.normandy.enabled": False,
    "browser.startup.page": 0,
    "marionette.port": 0,
    "ui.prefersReducedMotion": 1,
    "browser.download.folderList": 2,
    "browser.download.alwaysOpenPanel": False,
}
# The first element that shows and matches a selector, and has the given text if there is one.
FIND = """const [selector, text] = arguments;
const found = [...document.querySelectorAll(selector)].find(
  (element) => element.checkVisibility() && (!text || element.textContent.trim() === text));
found?.scrollIntoView({ block: "center" });
return found;"""


class FirefoxError(Exception):
    pass


def until(condition, describe=lambda: "It never happened."):
    """Ask until the answer is true, and give it. A page that is changing may refuse to answer."""
    deadline, refusal = time.monotonic() + PATIENCE, ""
    while True:
        try:
            if answer := condition():
                return answer
        except FirefoxError as error:
            refusal = error
        assert time.monotonic() < deadline, f"{describe()} {refusal}"
        time.sleep(0.1)


@contextmanager
def start_firefox(program, profile):
    downloads = profile / "downloads"
    downloads.mkdir()
    preferences = PREFERENCES | {"browser.download.dir": str(downloads)}
    lines = [f'user_pref("{name}", {json.dumps(value)});' for name, value in preferences.items()]
    (profile / "user.js").write_text("\n".join(lines))
    command = [program, "--headless", "--marionette", "--no-remote", "--profile", profile]
    with subprocess.Popen(command) as process:
        try:
            announced = profile / "MarionetteActivePort"
            port = until(lambda: announced.exists() and announced.read_text())
            with socket.create_connection(("127.0.0.1", int(port)), PATIENCE) as connection:
                yield Firefox(connection.makefile("rwb"), downloads)
        finally:
            process.terminate()


class Firefox:
    def __init__(self, stream, downloads):
        self.stream, self.downloads = stream, downloads
        self.receive()  # Its greeting
        self.send("NewSession")
        self.send("SetTimeouts", script=1000 * PATIENCE)
        self.send("SetWindowRect", width=1280, height=800)

    def receive(self):
        """A message is its length, a colon, and JSON."""
        length = b""
        while (byte := self.stream.read(1)).isdigit():
            length += byte
        assert length, "Firefox has gone."
        return json.loads(self.stream.read(int(length)))

    def send(self, command, **parameters):
        message = json.dumps([0, 0, f"WebDriver:{command}", parameters])
        self.stream.write(f"{len(message)}:{message}".encode())
        self.stream.flush()
        *_, error, result = self.receive()
        if error:
            raise FirefoxError(error["message"])
        return result

    def goto(self, url):
        self.send("Navigate", url=url)

    def evaluate(self, script, *arguments):
        return self.send("ExecuteScript", script=script, args=arguments)["value"]

    @contextmanager
    def another_tab(self):
        first = self.send("GetWindowHandle")["value"]
        self.send("SwitchToWindow", handle=self.send("NewWindow", type="tab")["handle"])
        try:
            yield
        finally:
            self.send("CloseWindow")
            self.send("SwitchToWindow", handle=first)

    def find(self, selector, text=None):
        found = until(lambda: self.evaluate(FIND, selector, text), lambda: f"No {selector} {text}.")
        return next(iter(found.values()))

    def click(self, selector, text=None):
        until(lambda: self.send("ElementClick", id=self.find(selector, text)))

    def press(self, name, within=""):
        self.click(f"{within} button", name)

    def type(self, keys):
        focused = self.send("GetActiveElement")["value"]
        self.send("ElementSendKeys", id=next(iter(focused.values())), text=keys)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)"
        return self.evaluate(script, selector) or []  # A page that is leaving gives None.

    def expect(self, selector, words):
        until(
            lambda: any(words in text for text in self.texts(selector)),
            lambda: f"{words!r} is not in {self.texts(selector)}.",
        )

    def download(self, selector, text=None):
        """Click, and give the notebook's name and the sources of its cells."""
        self.click(selector, text)
        # An empty file holds the name until the whole can take its place.
        (file,) = until(lambda: [f for f in self.downloads.glob("*.ipynb") if f.stat().st_size])
        notebook = nbformat.read(file, 4)
        file.unlink()
        return file.name, [cell.source for cell in notebook.cells]
