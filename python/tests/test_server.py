"""What the live view serves and refuses, and that it leaves the run alone."""

import http.client
import io
import json
import re
import shutil
import signal
import socket
import time
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import numpy as np
import pytest
from conftest import ROOT, command, execute, without_rate
from PIL import Image


def get(address, path, method="GET", **headers):
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=60)
    connection.request(method, path, headers={name.replace("_", "-"): value for name, value in headers.items()})
    response = connection.getresponse()
    return response.status, response.read()


def state(address):
    status, body = get(address, "/state?follows=true")
    assert status == 200, body
    return json.loads(body)


def picture(address, kind, **query):
    status, body = get(address, f"/{kind}.png?{urlencode(query)}")
    assert status == 200, body
    return np.asarray(Image.open(io.BytesIO(body)))


def slice_of(address, frame, field="phi"):
    return picture(address, "slice", name=frame["id"], field=field, axis="y", layer=16)


def wait_for(address, holds):
    deadline = time.monotonic() + 60
    while not holds(found := state(address)):
        assert time.monotonic() < deadline, found
        time.sleep(0.05)
    return found


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_only_the_loopback_interface_and_local_names_are_served(serve):
    command("run drop.ron --steps 10 --out out")
    process, address = serve("view", "out")
    for host in ("localhost", "LOCALHOST:9999", "127.0.0.1:1", "[::1]:8642"):
        assert get(address, "/state", Host=host)[0] == 200
    for host in ("example.org", "localhost.example.org", "127.0.0.1.example.org:8642", "example.org@localhost", ""):
        assert [get(address, path, Host=host)[0] for path in ("/", "/state")] == [403, 403]
    assert get(address, "/state", Sec_Fetch_Site="cross-site")[0] == 403
    assert get(address, "/state", method="POST")[0] == 405
    if (sockets := Path("/proc/net/tcp")).exists():
        assert re.findall(rf"(\w+):{urlsplit(address).port:04X} 00000000:0000 0A", sockets.read_text()) == ["0100007F"]
    process.send_signal(signal.SIGINT)
    assert process.wait(10) == 0


def test_head_is_answered_and_a_second_host_is_refused(serve):
    command("run drop.ron --steps 10 --out out")
    address = serve("view", "out")[1]
    assert get(address, "/page.js", method="HEAD") == (200, b"")
    with socket.create_connection(("127.0.0.1", urlsplit(address).port), 10) as client:
        client.sendall(b"GET /state HTTP/1.1\r\nHost: localhost\r\nHost: example.org\r\n\r\n")
        assert client.recv(12) == b"HTTP/1.1 400"


def test_clients_that_never_read_do_not_block_the_page(serve):
    command("run drop.ron --steps 10 --out out")
    address = serve("view", "out")[1]
    with ExitStack() as stack:
        for _ in range(64):
            client = stack.enter_context(socket.create_connection(("127.0.0.1", urlsplit(address).port), 10))
            # The answers to these are more than the buffers between the two hold.
            client.sendall(1500 * b"GET /page.js HTTP/1.1\r\nHost: localhost\r\n\r\n")
        start = time.monotonic()
        assert state(address)["frames"] and time.monotonic() - start < 25


def test_nothing_but_the_result_is_served_and_nothing_is_written(serve):
    command("run drop.ron --steps 10 --out out")
    for name in ("secret.png", "out/notes.png", "out/phi_00000005.png"):
        Path(name).write_text("secret")
    Path("out/phi_00000000.png").unlink()
    Path("out/phi_00000000.png").symlink_to("../secret.png")
    before = contents("out")
    address = serve("view", "out")[1]
    frames = state(address)["frames"]
    assert [frame["caption"] for frame in frames] == ["step 10"]
    for name in ("../secret.png", "notes.png", "%2e%2e/secret.png", "scene.ron"):
        assert get(address, f"/{name}")[0] == 404
        assert get(address, f"/curve.png?name={name}") == (200, b"")
        assert get(address, f"/slice.png?name={name}&field=phi&axis=x&layer=0") == (200, b"")
    slice_of(address, frames[0], "speed")
    assert contents("out") == before


def test_odd_requests_get_an_answer(serve):
    command("run drop_3d.ron --steps 2 --out out")
    address = serve("view", "out")[1]
    name = state(address)["frames"][-1]["id"]
    assert picture(address, "slice", name=name, field="phi", axis="z", layer=2**63).size
    for number in ("NaN", "inf", "-1e300", "0"):
        assert picture(address, "view", name=name, turn=number, tilt=number, zoom=number, draft="true").size
    for query in (
        "",
        f"name={name}",
        f"name={name}&field=phi&axis=w&layer=0",
        f"name={name}&field=phi&axis=x&layer=-1",
    ):
        assert get(address, f"/slice.png?{query}")[0] == 400


@pytest.mark.parametrize("scene", ["drop.ron", "drop_3d.ron"])
def test_arrays_vtk_files_and_checkpoints_give_the_same_pictures(serve, scene):
    pictures = []
    for form, steps in [("Npy", 150), ("Vtk", 150), ("Png", 100)]:
        command(f"run {scene} --steps {steps} --out {form} --set output.every=100 --set output.formats=[{form}]")
        if form == "Png":
            # As a run leaves it that was cut off.
            Path("Png/summary.json").unlink()
        address = serve("view", form)[1]
        [frame] = [frame for frame in state(address)["frames"] if frame["caption"] == "step 100"]
        pictures.append(np.stack([slice_of(address, frame, field) for field in ("phi", "pressure", "speed")]))
    assert np.array_equal(pictures[0], pictures[1])
    assert np.mean(pictures[0] != pictures[2]) < 1e-3


def test_a_sweep_has_a_frame_for_each_angle_and_a_lost_input_leaves_the_stored_solid(serve, rock):
    command("relax drop.ron --angle 40,112.5 --out sweep")
    found = state(serve("view", "sweep")[1])
    assert [frame["caption"].split(",")[0] for frame in found["frames"]] == ["40°", "112.5°"]
    assert found["curves"][0]["name"] == "sweep.png"

    command("invade rock.npy --out out --pressures 0.1")
    command("permeability rock.npy --out out")
    pictures = []
    for _ in range(2):
        address = serve("view", "out")[1]
        assert {"resolved up to", "one fluid: permeability cells2"} <= dict(state(address)["facts"]).keys()
        pictures.append(slice_of(address, state(address)["frames"][0]))
        Path("rock.npy").unlink(missing_ok=True)
    assert np.mean(pictures[0] != pictures[1]) < 0.01


@pytest.mark.parametrize("sample", ["version_1", "version_3", "folder_2/sweep", "folder_2/drain"])
def test_folders_of_earlier_releases_are_shown(serve, sample):
    shutil.copytree(ROOT / "tests/data", "data")
    address = serve("view", f"data/{sample}")[1]
    found = state(address)
    last = found["frames"][-1]
    assert last["has_flow"] == ("sweep" not in sample)
    assert slice_of(address, last, "pressure" if last["has_flow"] else "phi").size
    assert all(picture(address, "curve", name=curve["name"]).size for curve in found["curves"])


def test_a_folder_without_a_result_and_a_port_that_is_taken_are_named():
    Path("empty").mkdir()
    for folder, cause in [
        ("empty", "holds no result"),
        ("missing", "cannot read missing"),
        ("drop.ron", "cannot read"),
    ]:
        done = execute("view", folder)
        assert done.returncode == 2 and cause in done.stderr
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = execute("run", "drop.ron", "--view", "--port", str(taken.getsockname()[1]))
    assert done.returncode == 2 and "--port: cannot listen" in done.stderr and not Path("results").exists()


FLOW = """Scene(
    size: [96, 40],
    interface: (model: Immiscible),
    faces: (x_min: Inlet(velocity: 0.002, phase: Liquid), x_max: Pressure(value: 0, phase: Ambient)),
    solids: [(shape: Ball(center: [40, 18], radius: 9), hysteresis: (advancing: 100, receding: 60))],
    initial_liquid: [Box(min: [0, 0], max: [25, 40])],
    output: (sample_every: 333),
)"""


@pytest.mark.parametrize(
    "line",
    [
        "run flow.ron --steps 20001",
        "run flow.ron --steps 1001 --device software",
        "relax drop.ron --set size=[384,192] --steps 3000",
        "drain flow.ron --plate --stages 1 --steps 8000",
        "permeability rock.npy --upscale 4 --viscosity 0.05 --steps 8000",
    ],
)
def test_eager_stalled_and_vanishing_browsers_change_no_result(serve, rock, line):
    Path("flow.ron").write_text(FLOW)
    command(f"{line} --out alone --threads 1")
    process, address = serve(*line.split(), "--view", "--out", "watched")
    place = ("127.0.0.1", urlsplit(address).port)
    request = b"GET /page.js HTTP/1.1\r\nHost: localhost\r\n\r\n"
    with socket.create_connection(place) as half_asked, socket.create_connection(place) as never_reads:
        half_asked.sendall(request[:20])
        never_reads.sendall(request * 1000)
        with socket.create_connection(place) as vanishes:
            vanishes.sendall(request)
        glimpses = set()
        while (found := state(address))["course"] == "running":
            glimpses |= {frame["id"] for frame in found["frames"] if frame["id"].startswith("live")}
            time.sleep(0.02)
        assert slice_of(address, found["frames"][-1]).size
        assert process.wait(60) == 0
    assert len(glimpses) > 1
    assert "error" not in process.stdout.read()
    alone, watched = contents("alone"), contents("watched")
    assert alone.keys() == watched.keys()
    for name in alone:
        if name == "summary.json":
            assert without_rate(json.loads(alone[name])) == without_rate(json.loads(watched[name]))
        else:
            assert alone[name] == watched[name], name


def test_the_curves_of_a_rock_are_drawn_while_they_grow(serve, rock):
    address = serve("relperm", "rock.npy", "--upscale", "3", "--view")[1]
    for name in ("drainage.png", "relperm.png"):
        found = wait_for(address, lambda found, name=name: name in [curve["name"] for curve in found["curves"]])
        assert picture(address, "curve", name=name).size and slice_of(address, found["frames"][0]).size
