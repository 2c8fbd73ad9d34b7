"""The report in headless Chromium. Run `cargo build --examples` first; see CONTRIBUTING.md."""

import json
import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "debug" / "examples"


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    assert program, "chromium is not on PATH"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-gpu"])


@pytest.fixture
def page(browser):
    """A tab that fails the test on a console error, or on a request to anywhere but the page."""
    tab = browser.new_page(viewport={"width": 1300, "height": 900})
    faults = []
    tab.on("console", lambda line: line.type == "error" and faults.append(line.text))
    tab.on("pageerror", lambda error: faults.append(str(error)))
    local = ("file:", "data:", "http://127.0.0.1:")
    tab.on("request", lambda request: request.url.startswith(local) or faults.append(request.url))
    yield tab
    tab.close()
    assert faults == []


@pytest.fixture(scope="module")
def street(tmp_path_factory):
    return run(tmp_path_factory.mktemp("street"), "lidar", "--frames", "48")


def run(folder, example, *arguments):
    subprocess.run([EXAMPLES / example, *arguments, "--out", folder], check=True, timeout=300)
    return folder


def visit(page, address):
    page.goto(address)
    page.wait_for_selector("body[data-ready]")


def scrub(page, number):
    page.locator("#slider").fill(str(number))
    page.wait_for_selector(f'body[data-frame="{number}"]')


def picture(page, view="top"):
    return page.locator(f"#{view}").evaluate("canvas => canvas.toDataURL()")


def click_at(page, point):
    x, y = page.evaluate("point => player.views[0].project(point)", point)
    page.locator("#top").click(position={"x": x, "y": y})


def facts(page):
    names, values = (page.locator(f"#selected {tag}").all_text_contents() for tag in ("dt", "dd"))
    return dict(zip(names, values, strict=True))


def test_scrubbing_stepping_and_playing_change_the_picture(page, street):
    visit(page, (street / "report.html").as_uri())
    first = picture(page)
    scrub(page, 20)
    assert picture(page) != first
    page.keyboard.press("ArrowRight")
    page.wait_for_selector('body[data-frame="21"]')
    scrub(page, 0)
    assert picture(page) == first
    page.click("#play")
    page.wait_for_selector('body[data-frame="47"]')
    expect(page.locator("#play")).to_have_text("Play")


def test_every_layer_zoom_and_pan_change_the_picture(page, street):
    visit(page, (street / "report.html").as_uri() + "#frame=46")
    seen = {picture(page)}
    for layer in ["points", "tentacles", "tracks", "risk", "prediction", "occupancy", "evidence"]:
        page.click(f"#layer-{layer}")
        assert picture(page) not in seen, layer
        seen.add(picture(page))
    page.mouse.move(300, 300)
    page.mouse.wheel(0, -300)
    page.wait_for_function("old => !old.includes(byId('top').toDataURL())", arg=list(seen))
    zoomed = picture(page)
    page.mouse.down()
    page.mouse.move(400, 350)
    page.mouse.up()
    assert picture(page) != zoomed
    titles = page.locator("#plots canvas").evaluate_all("all => all.map(one => one.ariaLabel)")
    assert titles == ["Risk", "Speed, m/s", "Time, ms"]


def test_a_tracks_numbers_match_frames_jsonl(page, street):
    frames = [json.loads(line) for line in (street / "frames.jsonl").read_text().splitlines()]
    car = next(track for track in frames[20]["tracks"] if track["vx"] > 5)
    visit(page, (street / "report.html").as_uri() + "#frame=20")
    click_at(page, [car["x"], car["y"], 0])
    for number in (20, 30):
        scrub(page, number)
        track = next(track for track in frames[number]["tracks"] if track["id"] == car["id"])
        expect(page.locator("#selected-name")).to_have_text(f"{track['class']} {track['id']}")
        shown = {name.split(",")[0]: value for name, value in facts(page).items()}
        for field in ("x", "y", "vx", "vy", "length", "width", "yaw"):
            assert float(shown[field]) == pytest.approx(track[field], abs=0.00051)


def test_a_click_on_the_mark_says_why_it_slows(page, street):
    cause = json.loads((street / "frames.jsonl").read_text().splitlines()[20])["plan"]["cause"]
    visit(page, (street / "report.html").as_uri() + "#frame=20")
    page.click("#layer-tracks")
    click_at(page, [cause["x"], cause["y"], 0])
    expect(page.locator("#selected-name")).to_have_text("cause of slowing")
    assert facts(page)["what"] == cause["text"]


def test_a_tentacle_shows_its_reward(page, street):
    visit(page, (street / "report.html").as_uri() + "#frame=20")
    page.click("#layer-tracks")
    chosen = "player.frame.shapes.find(s => s.layer == 'tentacles' && s.style == 'highlight')"
    click_at(page, page.evaluate(f"{chosen}.points.at(-3)"))
    expect(page.locator("#selected-name")).to_contain_text("tentacle")
    terms = [float(value) for name, value in facts(page).items() if name.startswith("for ")]
    assert sum(terms) == pytest.approx(float(facts(page)["reward"]), abs=0.005)


def test_names_from_a_users_file_stay_text(page, tmp_path):
    name = "</script><img src=x onerror=alert(1)>"
    rows = ["t,id,class,x,y,yaw,speed,length,width"]
    for step in range(5):
        rows += [f"{step / 10},ego,car,{step / 2},0,0,5,4.5,1.8"]
        rows += [f"{step / 10},{name},car,12,3,0,0,4.5,1.8"]
    scene = tmp_path / "<b>scene.csv"
    scene.write_text("\n".join(rows))
    visit(page, (run(tmp_path, "risk", scene) / "report.html").as_uri())
    click_at(page, [12, 3, 0])
    expect(page.locator("#selected-name")).to_contain_text(name)
    expect(page.locator("#title")).to_contain_text("<b>scene")
    assert page.locator("img, h1 b").count() == 0


@pytest.mark.parametrize("example", ["drive", "risk", "fly"])
def test_one_viewer_serves_the_other_examples(page, tmp_path, example):
    visit(page, (run(tmp_path, example) / "report.html").as_uri())
    views = ["top", "side"] if example == "fly" else ["top"]
    before = [picture(page, view) for view in views]
    page.locator("#slider").fill("20")
    page.wait_for_selector('body:not([data-frame="0"])')
    assert all(picture(page, view) != old for view, old in zip(views, before, strict=True))


def test_the_live_page_follows_the_run_and_then_replays_it(page, tmp_path):
    command = [EXAMPLES / "lidar", "--serve", "0", "--frames", "70", "--out", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as lidar:
        try:
            address = lidar.stdout.readline().split()[-1]
            assert address.startswith("http://127.0.0.1:")
            visit(page, address)
            expect(page.locator("#live")).to_have_text("live")
            page.wait_for_selector("body[data-frame]")
            shown = page.locator("body").get_attribute("data-frame")
            page.wait_for_selector(f'body:not([data-frame="{shown}"])')
            expect(page.locator("#notes")).to_contain_text("70 over", timeout=60_000)
            expect(page.locator("#slider")).to_have_attribute("max", "69")
            lidar.send_signal(signal.SIGINT)
            assert lidar.wait(timeout=30) == 0
        finally:
            lidar.kill()
