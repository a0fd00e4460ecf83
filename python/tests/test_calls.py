"""How a long call behaves: threads, signals, progress and warnings."""

import multiprocessing
import re
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from conftest import PROGRAM, command

import meniscus as mn

ENDLESS = {"steps": 10**9, "device": "cpu"}


class Enough(Exception):
    pass


def for_seconds(seconds):
    end = time.monotonic() + seconds

    def listen(progress):
        if time.monotonic() > end:
            raise Enough(progress)

    return listen


def test_other_threads_run_meanwhile_and_a_listener_may_end_the_study():
    ticks, done = [], threading.Event()

    def tick():
        while not done.wait(0.001):
            ticks.append(None)

    threading.Thread(target=tick).start()
    reports = []
    listen = for_seconds(1.5)
    try:
        with pytest.raises(Enough) as raised:
            rare = {"output.sample_every": 10**9}
            mn.run("drop.ron", threads=1, set=rare, progress=lambda at: reports.append(at) or listen(at), **ENDLESS)
    finally:
        done.set()
    # With the GIL held, there could be a tick or two for each report.
    assert len(ticks) > 10 * len(reports)
    [progress] = raised.value.args
    assert 0 < progress.step < progress.last_step == 10**9 and progress.mlups > 0


def test_ctrl_c_raises_after_a_checkpoint_that_resumes():
    script = """
import meniscus as mn
try:
    mn.run("drop.ron", steps=10**9, device="cpu", out="out", progress=lambda at: at.step > 2 or print(flush=True))
except KeyboardInterrupt:
    print("caught", mn.relax("drop.ron").converged)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=20)[0].split() == ["caught", "True"]
    stopped = mn.load("out")
    assert stopped.ending == "interrupted"
    command(f"resume out --steps {stopped.steps + 7}")
    assert np.array_equal(mn.load("out").phi, mn.run("drop.ron", steps=stopped.steps + 7, device="cpu").phi)


def test_a_simulation_goes_on_after_ctrl_c():
    simulation = mn.Simulation("drop.ron", device="cpu")
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        simulation.advance(10**9)
    simulation.advance(3)
    assert np.array_equal(simulation.phi, mn.run("drop.ron", steps=simulation.steps, device="cpu").phi)


def test_the_installed_command_obeys_ctrl_c_itself():
    line = [PROGRAM, "run", "drop.ron", "--steps", "1000000000", "--out", "out", "--device", "cpu"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process:
        process.stdout.readline()
        time.sleep(0.5)
        process.send_signal(signal.SIGINT)
        said = process.communicate(timeout=20)[0]
    assert process.returncode == 1 and "interrupted" in said and "Traceback" not in said


def test_a_bar_shows_in_a_terminal_and_not_in_a_log(capsys, monkeypatch):
    def advance():
        threading.Timer(1.2, signal.raise_signal, [signal.SIGINT]).start()
        with pytest.raises(KeyboardInterrupt):
            mn.run("drop.ron", **ENDLESS)
        return "".join(capsys.readouterr())

    assert advance() == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert re.search(r"step \d+, [\d.]+ MLUPS, angle [\d.]+°, at most [\d:]+ left", advance())


def test_a_warning_points_at_the_call(rock):
    with pytest.warns(mn.MeniscusWarning, match="not converged") as caught:
        assert not mn.permeability(rock, steps=100).converged
    assert caught[0].filename == __file__


def angle_after(scene):
    return mn.run(scene, steps=2100).drops[0].contact_angle


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_forked_processes_work_after_the_parent_has():
    scene = mn.Scene.load("drop.ron")
    expected = angle_after(scene)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(angle_after, [scene, scene]).get(60) == [expected, expected]
