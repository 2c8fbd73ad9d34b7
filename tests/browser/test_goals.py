"""Sending the simulated robot somewhere from its live page, and who may not."""

import csv
import signal
import subprocess
import threading
import urllib.error
import urllib.request
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from playwright.sync_api import expect
from test_page import EXAMPLES, browser, click_at, visit  # noqa: F401

START = (2.0, 2.2)


class Flat:
    def __init__(self, process, folder):
        self.process, self.folder = process, folder
        self.address = process.stdout.readline().split()[-1]
        self.site, self.secret = self.address.split("#secret=")

    def end(self):
        """Every place where the robot was."""
        self.process.send_signal(signal.SIGINT)
        assert self.process.wait(timeout=60) == 0
        with (self.folder / "trajectory.csv").open() as rows:
            return [(float(row["x"]), float(row["y"])) for row in csv.DictReader(rows)]


@pytest.fixture
def flat(tmp_path):
    command = [EXAMPLES / "drive", "flat", "--serve", "0", "--out", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield Flat(process, tmp_path)
        finally:
            process.kill()


@pytest.fixture
def tab(browser):  # noqa: F811
    tab = browser.new_page(viewport={"width": 1300, "height": 900})
    yield tab
    tab.close()


def watch(tab, address):
    tab.goto("about:blank")
    visit(tab, address)
    tab.wait_for_selector("body[data-frame]")


def let_it_run(tab):
    """Ten more frames: a robot that had been given a goal would have moved."""
    shown = int(tab.locator("body").get_attribute("data-frame"))
    tab.wait_for_function("shown => Number(document.body.dataset.frame) > shown + 10", arg=shown)


def test_a_click_sends_the_robot_to_the_next_room(tab, flat):
    watch(tab, flat.address)
    expect(tab.locator("#status")).to_contain_text("waiting")
    click_at(tab, [3.0, 5.0, 0])
    expect(tab.locator("#order")).to_contain_text("Sent to")
    expect(tab.locator("#status")).to_contain_text("arrived", timeout=120_000)
    click_at(tab, [3.0, 2.0, 0])
    expect(tab.locator("#status")).to_contain_text("driving", timeout=30_000)
    tab.keyboard.press("Escape")
    expect(tab.locator("#status")).to_contain_text("waiting", timeout=30_000)
    places = flat.end()
    assert min(abs(x - 3) + abs(y - 5) for x, y in places) < 0.2
    assert places[-1][1] > 2.5


def test_a_page_without_the_secret_only_watches(tab, flat):
    watch(tab, flat.site)
    expect(tab.locator("#orders")).to_be_hidden()
    click_at(tab, [3.0, 3.0, 0])
    watch(tab, f"{flat.site}#secret={'0' * 32}")
    click_at(tab, [3.0, 3.0, 0])
    expect(tab.locator("#order")).to_contain_text("Refused")
    let_it_run(tab)
    assert flat.secret not in tab.content()
    assert set(flat.end()) == {START}
    assert flat.secret not in (flat.folder / "report.html").read_text()


class OtherSite(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.end_headers()
        self.wfile.write(b"<body>Another site</body>")


def test_another_site_cannot_send_a_goal_even_with_the_secret(tab, flat):
    with HTTPServer(("127.0.0.1", 0), OtherSite) as other:
        threading.Thread(target=other.serve_forever, daemon=True).start()
        tab.goto(f"http://127.0.0.1:{other.server_port}/")
        other.shutdown()
    send = """([target, secret, mode]) =>
        fetch(target, {method: "POST", mode, headers: {"X-Clearway-Secret": secret}})
            .then((answer) => answer.type, () => "blocked")"""
    target = f"{flat.site}goal?x=3&y=3"
    assert tab.evaluate(send, [target, flat.secret, "cors"]) == "blocked"
    assert tab.evaluate(send, [target, flat.secret, "no-cors"]) == "opaque"

    def status(query, **headers):
        headers["X-Clearway-Secret"] = flat.secret
        request = urllib.request.Request(flat.site + query, method="POST", headers=headers)
        with pytest.raises(urllib.error.HTTPError) as refusal:
            urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=30)
        return refusal.value.code

    assert status("goal?x=3&y=3", Origin=f"http://127.0.0.1:{other.server_port}") == 403
    assert status("goal?x=NaN&y=3") == 400
    watch(tab, flat.site)
    let_it_run(tab)
    assert set(flat.end()) == {START}
