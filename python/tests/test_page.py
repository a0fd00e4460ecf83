"""The live view in headless Chromium. Screenshots go to the folder in SCREENSHOTS, if that is set."""

import io
import json
import os
import re
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest
from conftest import DROP_3D, command
from PIL import Image
from playwright.sync_api import expect, sync_playwright

QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
MARKUP = "<img src=x onerror=alert(1)>&amp;\"'"
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    assert path, "install Chromium, or name it in CHROMIUM"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def page(browser, request, serve):
    """It asks for `serve` so that it is closed before the servers are."""
    page = browser.new_page(viewport={"width": 1400, "height": 1100})
    faults, addresses = [], []
    page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("dialog", lambda dialog: faults.append(f"dialog: {dialog.message}") or dialog.dismiss())
    page.on("request", lambda asked: addresses.append(asked.url))
    yield page
    screenshot(page, request.node.name)
    origin = page.url
    page.close()
    assert faults == []
    assert [address for address in addresses if not address.removeprefix("blob:").startswith(origin)] == []


def screenshot(page, name):
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{name}.png", full_page=True)


def saved(page, figure):
    """What the figure's link saves once nothing more is on its way."""
    figure = page.locator(figure)
    expect(figure).to_have_attribute("aria-busy", "false")
    expect(figure.locator("img")).to_be_visible()
    with page.expect_download() as download:
        figure.get_by_text("Save PNG").click()
    assert download.value.suggested_filename.endswith(".png")
    return np.asarray(Image.open(io.BytesIO(Path(download.value.path()).read_bytes())))


def drag(page, right, down):
    image = page.locator("#view img")
    image.hover()
    box = image.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2 + right, box["y"] + box["height"] / 2 + down, steps=5)
    page.mouse.up()


def liquid(slice_):
    """The pixels that have the colour of φ = 1, above the legend."""
    red, green, blue = np.moveaxis(slice_[:-50].astype(int), 2, 0)
    return np.count_nonzero((red > 230) & (green > 210) & (blue < 110))


def differ(first, second):
    return first.shape != second.shape or np.mean(first != second) > 0.002


def test_a_finished_result_is_sliced_turned_and_stepped_through(page, serve):
    summary = command("run drop_3d.ron --steps 200 --out out --set output.formats=[Npy]")
    page.goto(serve("view", "out")[1])
    expect(page.locator("#caption")).to_have_text("step 200")
    expect(page.locator("#facts")).to_contain_text(f"{summary['drops'][0]['contact_angle']:.6g}")
    phi = np.load("out/phi.npy")

    # The liquid's area in each picture is that of the array's layer.
    for axis, layer, cells in [("y", 16, phi[:, 16]), ("y", 9, phi[:, 9]), ("z", 15, phi[15]), ("x", 12, phi[..., 12])]:
        page.locator("#axis").select_option(axis)
        page.locator("#layer").fill(str(layer))
        area = liquid(saved(page, "#slice")) / (896 / max(cells.shape)) ** 2
        assert np.count_nonzero(cells > 0.97) * 0.7 < area < np.count_nonzero(cells > 0.85) * 1.1

    pictures = [saved(page, "#slice")]
    for field in ("pressure", "speed"):
        page.locator("#field").select_option(field)
        pictures.append(saved(page, "#slice"))
    page.locator("#frame").fill("1")
    expect(page.locator("#caption")).to_have_text("step 100")
    pictures.append(saved(page, "#slice"))
    assert all(map(differ, pictures, pictures[1:]))

    before = saved(page, "#view")
    drag(page, 150, 40)
    turned = saved(page, "#view")
    assert turned.shape == before.shape and differ(turned, before)
    assert np.array_equal(saved(page, "figure:not([id])"), np.asarray(Image.open("out/series.png")))


def test_a_live_run_is_followed_and_says_when_it_has_ended(page, serve):
    process, address = serve("run", "drop_3d.ron", "--view", "--steps", "10000000", "--set", "output.every=2000")
    page.goto(address)
    caption = page.locator("#caption")
    expect(caption).to_have_text(re.compile(r"step \d+ \(live\)"))
    expect(page.locator("#status")).to_have_text(re.compile(r"step \d+, [\d.]+ MLUPS.* left"))
    expect(caption).not_to_have_text(caption.inner_text())

    assert liquid(saved(page, "#slice")) > 10_000
    page.locator("#layer").fill("0")
    assert liquid(saved(page, "#slice")) == 0
    page.locator("#layer").fill("16")
    page.locator("#field").select_option("speed")
    before = saved(page, "#view")
    drag(page, -200, 0)
    assert np.mean(saved(page, "#view") != before) > 0.1
    expect(page.locator("figure:not([id]) img")).to_be_visible()
    screenshot(page, "live")

    page.locator("#frame").fill("0")
    expect(caption).to_have_text("step 0")
    expect(page.locator("#hint")).to_contain_text("Only this picture")
    assert np.array_equal(saved(page, "#slice"), np.asarray(Image.open("results/drop_3d/phi_00000000.png")))
    process.send_signal(signal.SIGINT)
    expect(page.locator("#status")).to_contain_text("interrupted. To look further, run: meniscus view")
    assert process.wait(30) == 1


def test_a_rock_study_has_its_stages_and_both_curves(page, serve, rock):
    stages = command("relperm rock.npy --out out --spacing 0.3")["invasion"]["stages"]
    page.goto(serve("view", "out")[1])
    expect(page.locator("#frame")).to_have_attribute("max", str(len(stages) - 1))
    expect(page.locator("figure:not([id]) img")).to_have_count(2)
    expect(page.locator("#view")).to_be_hidden()
    areas = {}
    for number in (0, int(np.argmin([stage["saturation"] for stage in stages]))):
        page.locator("#frame").fill(str(number))
        expect(page.locator("#caption")).to_contain_text(f"saturation {stages[number]['saturation']:.3f}")
        areas[number] = liquid(saved(page, "#slice"))
    assert min(areas.values()) < 0.5 * areas[0]


def test_markup_in_names_and_messages_stays_text(page, serve):
    image = f'(shape: Image(path: r#"{MARKUP}.npy"#, labels: [1])), '
    Path(f"{MARKUP}.ron").write_text(DROP_3D.replace("solids: [", f"solids: [{image}"))
    np.save(f"{MARKUP}.npy", np.pad(np.ones((1, 32, 40), np.uint8), ((0, 27), (0, 0), (0, 0))))
    command("run --steps 10", f"{MARKUP}.ron")
    folder = f"results/{MARKUP}"
    summary = Path(folder, "summary.json")
    summary.write_text(json.dumps(json.loads(summary.read_text()) | {"warnings": [MARKUP], "device": MARKUP}))
    page.goto(serve("view", folder)[1])
    expect(page.locator("#messages")).to_have_text(f"warning: {MARKUP}")
    expect(page.locator("#facts")).to_contain_text(MARKUP)
    expect(page.locator("#name")).to_have_text(folder)
    expect(page).to_have_title(f"{folder} – Meniscus")
    page.get_by_text("Scene", exact=True).click()
    expect(page.locator("#scene")).to_contain_text("<img src=x onerror=alert(1)>&amp;")
    expect(page.locator("#slice img")).to_be_visible()
    assert page.locator("img:not([alt])").count() == 0
