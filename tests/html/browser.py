"""Headless Chromium and Firefox, and the ways in which a person works a page."""

import json
import os
import time

from selenium import webdriver
from selenium.webdriver import ActionChains
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

_FLAGS = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--hide-scrollbars",
    "--disable-lcd-text",
    "--window-size=1280,1100",
)


class Browser:
    """With both programs given, Selenium downloads nothing."""

    def find(self, selector, within=None):
        return (within or self.driver).find_element(By.CSS_SELECTOR, selector)

    def texts(self, selector, within=None):
        found = (within or self.driver).find_elements(By.CSS_SELECTOR, selector)
        return [one.get_property("textContent") for one in found]

    def wait(self, condition):
        return WebDriverWait(self.driver, 20, poll_frequency=0.02).until(lambda _: condition())

    def player(self, inside="main"):
        """The first player on show there, once it has been built."""
        root = self.find(f"{inside} .view:not(.behind) .player")
        self.driver.execute_script("arguments[0].scrollIntoView()", root)
        self.wait(lambda: root.get_attribute("data-tick"))
        return root

    def scrub(self, player, tick):
        """As if the tick were typed."""
        script = "arguments[0].value = arguments[1]; arguments[0].dispatchEvent(new Event('change'))"
        self.run(script, self.find(".tick", player), str(tick))

    def run(self, script, *arguments):
        return self.driver.execute_script(script, *arguments)

    def settle(self):
        """Waits for whatever is to be drawn in the next frame."""
        self.driver.execute_async_script("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")

    def press(self, *keys):
        """They go wherever the focus is."""
        ActionChains(self.driver, duration=0).send_keys(*keys).perform()

    def point_at(self, canvas, x, y):
        """Actions that start with the mouse at a point of a canvas."""
        left, top = self.box(canvas)["left"], self.box(canvas)["top"]
        actions = ActionChains(self.driver, duration=0)
        actions.w3c_actions.pointer_action.move_to_location(round(left + x), round(top + y))
        return actions

    def box(self, element):
        """Where it is in the window."""
        return self.run("return arguments[0].getBoundingClientRect().toJSON()", element)


class Firefox(Browser):
    def __init__(self, firefox, geckodriver):
        options = webdriver.FirefoxOptions()
        options.binary_location = firefox
        for flag in ("--headless", "--width=1280", "--height=1200"):
            options.add_argument(flag)
        self.driver = webdriver.Firefox(options, webdriver.FirefoxService(geckodriver))

    def open(self, path):
        self.driver.get(path.as_uri())
        self.run("window.errors = []; addEventListener('error', (event) => errors.push(event.message))")

    def console(self):
        """The errors since the page was opened."""
        return self.run("return window.errors")


class Chromium(Browser):
    def __init__(self, chromium, chromedriver):
        options = webdriver.ChromeOptions()
        options.binary_location = chromium
        is_root = hasattr(os, "geteuid") and os.geteuid() == 0
        for flag in (*_FLAGS, *["--no-sandbox"] * is_root):
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
        self.driver = webdriver.Chrome(options, webdriver.ChromeService(chromedriver))

    def open(self, path, theme="light", size=None, media="screen", scripts=True):
        """With a `size`, it is a touch screen of that width and height."""
        command = self.driver.execute_cdp_cmd
        features = [{"name": "prefers-color-scheme", "value": theme}]
        command("Emulation.setEmulatedMedia", {"media": media, "features": features})
        command("Emulation.setScriptExecutionDisabled", {"value": not scripts})
        command("Emulation.setTouchEmulationEnabled", {"enabled": bool(size), "maxTouchPoints": 5})
        if size:
            screen = {"width": size[0], "height": size[1], "deviceScaleFactor": 1, "mobile": True}
            command("Emulation.setDeviceMetricsOverride", screen)
        else:
            command("Emulation.clearDeviceMetricsOverride", {})
        self.requests()
        self.driver.get(path.as_uri())

    def touch(self, canvas, *strokes):
        """Each stroke is a finger, which goes from one point of the canvas to another."""
        box, steps = self.box(canvas), 6
        # With times of its own, a tap does not become a long press on a busy machine.
        start = time.time()

        def send(kind, step):
            fingers = [
                {
                    "x": box["left"] + x + (end_x - x) * step / steps,
                    "y": box["top"] + y + (end_y - y) * step / steps,
                    "id": finger,
                }
                for finger, ((x, y), (end_x, end_y)) in enumerate(strokes)
            ]
            event = {
                "type": kind,
                "touchPoints": [] if kind == "touchEnd" else fingers,
                "timestamp": start + step / 100,
            }
            self.driver.execute_cdp_cmd("Input.dispatchTouchEvent", event)

        send("touchStart", 0)
        for step in range(1, steps + 1) if any(one != other for one, other in strokes) else ():
            send("touchMove", step)
        send("touchEnd", steps)
        self.settle()

    def console(self):
        """The messages since the last call."""
        return [entry["message"] for entry in self.driver.get_log("browser")]

    def requests(self):
        """The addresses asked for since the last call."""
        events = [json.loads(entry["message"])["message"] for entry in self.driver.get_log("performance")]
        sent = [event for event in events if event["method"] == "Network.requestWillBeSent"]
        return [event["params"]["request"]["url"] for event in sent]
