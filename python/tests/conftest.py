"""These tests use the installed package, and the `meniscus` command that came with it."""

import json
import re
import signal
import subprocess
import sysconfig
from pathlib import Path

import numpy as np
import pytest

# A job in the background starts with Ctrl-C ignored, and would pass that on to its children.
signal.signal(signal.SIGINT, signal.default_int_handler)

ROOT = Path(__file__).parents[2]
PROGRAM = str(Path(sysconfig.get_path("scripts")) / "meniscus")

DROP = """Scene(
    size: [128, 64],
    solids: [(shape: Box(min: [0, 0], max: [128, 8]), contact_angle: 60)],
    initial_liquid: [Ball(center: [64, 8], radius: 25)],
)"""

DROP_3D = """Scene(
    size: [40, 32, 28],
    solids: [(shape: HalfSpace(point: [0, 0, 4], normal: [-0.2, 0, 1]), contact_angle: 60)],
    initial_liquid: [Ball(center: [18, 16, 9], radius: 11)],
    output: (every: 100, sample_every: 50),
)"""


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("drop.ron").write_text(DROP)
    Path("drop_3d.ron").write_text(DROP_3D)
    return tmp_path


@pytest.fixture
def rock():
    """Staggered discs, with no symmetry that would hide a swap of axes. It is also in rock.npy."""
    y, x = np.indices((44, 72)) + 0.5
    discs = [(0, 20, 8), (14, 0, 9), (18, 40, 10), (34, 19, 9), (52, 43, 11), (55, 1, 8), (72, 22, 9)]
    solid = np.any([np.hypot(x - cx, y - cy) < 1.25 * r for cx, cy, r in discs], axis=0)
    array = 255 * solid.astype(np.uint8)
    np.save("rock.npy", array)
    return array


def execute(*words):
    return subprocess.run([PROGRAM, *words], check=False, capture_output=True, text=True, timeout=120)


def on_cpu(*words):
    """Unless they name a device."""
    return [*words] if "--device" in words else [*words, "--device", "cpu"]


def command(line, *more):
    """Its JSON."""
    done = execute(*on_cpu(*line.split(), *more), "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def with_keywords(said):
    """What the command said or printed, with each flag as Python would name it."""

    def keyword(flag):
        return f"`{flag[1].replace('-', '_')}{'=' + flag[2] if flag[2] else ''}`"

    return json.loads(re.sub(r"'?--([a-z][a-z-]+)(?: <\w+>'| (\d+))?", keyword, json.dumps(said)))


def without_rate(summary):
    return {name: value for name, value in summary.items() if name != "mlups"}


@pytest.fixture
def serve():
    """Starts a command that serves a page, and gives the process and the address."""
    started = []

    def start(*words):
        arguments = [PROGRAM, *on_cpu(*words), "--port", "0", "--threads", "1"]
        process = subprocess.Popen(
            arguments, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        )
        started.append(process)
        line = process.stdout.readline()
        assert line.startswith("view: http://127.0.0.1:"), line + process.stdout.read()
        return process, line.split()[1]

    yield start
    for process in started:
        process.send_signal(signal.SIGKILL)
        process.communicate()
