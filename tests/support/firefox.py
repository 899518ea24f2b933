"""Drive an installed Firefox by the WebDriver BiDi protocol. Playwright needs its own build."""

import json
import re
import shutil
import subprocess
from contextlib import closing, contextmanager

import pytest
from availability import package

PATIENCE_SECONDS = 60


class Tab:
    """Firefox's first tab, and the errors of its scripts."""

    def __init__(self, connection):
        self.connection = connection
        self.errors = []
        self.context = None

    def send(self, method, **parameters):
        self.connection.send(json.dumps({"id": 0, "method": method, "params": parameters}))
        message = json.loads(self.connection.recv())
        while message["type"] == "event":
            if message["params"]["level"] == "error":
                self.errors.append(message["params"]["text"])
            message = json.loads(self.connection.recv())
        assert message["type"] == "success", message
        return message["result"]

    def goto(self, address):
        self.send("browsingContext.navigate", context=self.context, url=address, wait="complete")

    def evaluate(self, expression):
        """The value of some JavaScript, which may await."""
        as_json = f"(async () => JSON.stringify(({expression}) ?? null))()"
        target = {"context": self.context}
        answer = self.send("script.evaluate", expression=as_json, target=target, awaitPromise=True)
        assert answer["type"] == "success", answer
        return json.loads(answer["result"]["value"])

    def click(self, selector):
        element = f"document.querySelector({json.dumps(selector)})"
        self.evaluate(f"{element}.scrollIntoView({{block: 'center', behavior: 'instant'}})")
        box = self.evaluate(f"{element}.getBoundingClientRect()")
        x = round(box["x"] + box["width"] / 2)
        y = round(box["y"] + box["height"] / 2)
        move = {"type": "pointerMove", "x": x, "y": y}
        press = [{"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp")]
        self._act("pointer", [move, *press])

    def press(self, keys):
        strokes = [{"type": kind, "value": key} for key in keys for kind in ("keyDown", "keyUp")]
        self._act("key", strokes)

    def _act(self, device, actions):
        source = {"type": device, "id": device, "actions": actions}
        self.send("input.performActions", context=self.context, actions=[source])


def _address_of(process):
    for line in process.stderr:
        if found := re.search(r"listening on (ws://\S+)", line):
            return f"{found[1]}/session"
    pytest.fail("Firefox did not start")


@contextmanager
def open_firefox(profile):
    # Debian's. Ubuntu's `firefox` is a snap, which cannot read a profile in the temporary folder.
    program = shutil.which("firefox-esr")
    if not program:
        pytest.skip("no firefox-esr on the path")
    websocket = package("websocket")

    command = [program, "--headless", "--no-remote", "--profile", profile]
    command += ["--remote-debugging-port", "0", "about:blank"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            connection = websocket.create_connection(
                _address_of(process), timeout=PATIENCE_SECONDS, suppress_origin=True
            )
            with closing(connection):
                tab = Tab(connection)
                tab.send("session.new", capabilities={})
                tab.send("session.subscribe", events=["log.entryAdded"])
                tab.context = tab.send("browsingContext.getTree")["contexts"][0]["context"]
                yield tab
        finally:
            process.terminate()
