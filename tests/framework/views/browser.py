"""Headless Chromium, driven through its DevTools protocol on a pair of pipes."""

import json
import os
import subprocess
from contextlib import contextmanager

QUIET = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
--disable-component-update --disable-sync --remote-debugging-pipe"""
KEYS = {"Tab": 9, "Enter": 13, "End": 35, "Home": 36, "ArrowLeft": 37, "ArrowRight": 39}
LAYOUT = """({
  overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
  cut: [...document.querySelectorAll('td, th, p, li, summary, h1, h2, button, svg text')]
    .filter((part) => {
      const box = part.getBoundingClientRect();
      const frame = (part.closest('svg') ?? document.documentElement).getBoundingClientRect();
      return box.width > 1 && (box.left < frame.left - 1 || box.right > frame.right + 1
        || (!part.closest('svg') && part.scrollWidth > part.clientWidth + 1));
    }).map((part) => part.textContent),
  foreign: document.querySelectorAll('link, img, iframe, [src]').length,
  fetched: performance.getEntriesByType('resource').length,
})"""
SOUND_LAYOUT = {"overflow": 0, "cut": [], "foreign": 0, "fetched": 0}


class Browser:
    def __init__(self, process):
        self._process, self._unread, self._calls, self._session = process, b"", 0, {}
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", flatten=True, **target)
        self.call("Page.enable")

    def _send(self, method, parameters):
        self._calls += 1
        message = {"id": self._calls, "method": method, "params": parameters, **self._session}
        os.write(self._process.stdin.fileno(), json.dumps(message).encode() + b"\0")

    def _wait_for(self, key, value):
        while True:
            while b"\0" not in self._unread:
                more = os.read(self._process.stdout.fileno(), 1 << 20)
                assert more, "Chromium ended"
                self._unread += more
            text, _, self._unread = self._unread.partition(b"\0")
            if (message := json.loads(text)).get(key) == value:
                return message

    def call(self, method, **parameters):
        self._send(method, parameters)
        return self._wait_for("id", self._calls)["result"]

    def open(self, path, width):
        screen = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": width < 600}
        self.call("Emulation.setDeviceMetricsOverride", **screen)
        self.call("Emulation.setTouchEmulationEnabled", enabled=width < 600)
        self._send("Page.navigate", {"url": path.as_uri()})
        self._wait_for("method", "Page.loadEventFired")

    def value_of(self, script):
        answer = self.call("Runtime.evaluate", expression=script, returnByValue=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def text(self, query="body"):
        return " ".join(self.value_of(f"document.querySelector({query!r}).innerText").split())

    def press(self, *keys):
        for key in keys:
            event = {"key": key, "windowsVirtualKeyCode": KEYS[key]}
            self.call(
                "Input.dispatchKeyEvent", type="keyDown", text="\r" * (key == "Enter"), **event
            )
            self.call("Input.dispatchKeyEvent", type="keyUp", **event)

    def tap(self, query, event="click", across=0.5):
        """Touch an element, and wait until it has had the `event`."""
        box = self.value_of(f"document.querySelector({query!r}).getBoundingClientRect().toJSON()")
        point = {"x": box["x"] + across * box["width"], "y": box["y"] + box["height"] / 2}
        listen = f"document.querySelector({query!r}).addEventListener({event!r}, done)"
        self.value_of(f"tapped = new Promise((done) => {listen}); 0")
        self.call("Input.dispatchTouchEvent", type="touchStart", touchPoints=[point])
        self.call("Input.dispatchTouchEvent", type="touchEnd", touchPoints=[])
        patience = "new Promise((done) => setTimeout(done, 10000))"
        self.call(
            "Runtime.evaluate", expression=f"Promise.race([tapped, {patience}])", awaitPromise=True
        )


@contextmanager
def chromium(program, profile):
    flags = [*QUIET.split(), f"--user-data-dir={profile}"]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)
    # It reads commands from descriptor 3, and answers on 4.
    command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 >/dev/null 2>&1', "sh", program, *flags]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            yield Browser(process)
        finally:
            process.terminate()
