"""Each function against its command."""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, command, with_keywords, without_rate

import meniscus as mn

CPU = {"device": "cpu"}
pytestmark = pytest.mark.filterwarnings("ignore::meniscus.MeniscusWarning")

PNG = b"\x89PNG"


def same_table(frame, file):
    stored = pd.read_csv(file)
    pd.testing.assert_frame_equal(frame, stored, check_like=True, check_dtype=False, check_exact=True)


def test_a_scene_of_values_relaxes_as_its_file_does_and_writes_nothing():
    scene = mn.Scene(
        size=[128, 64],
        solids=[mn.Solid(mn.Box(min=[0, 0], max=[128, 8]), contact_angle=60)],
        initial_liquid=[mn.Ball(center=[64, 8], radius=25)],
    )
    result = mn.relax(scene, **CPU)
    assert not Path("results").exists()
    assert result.drops[0].contact_angle == pytest.approx(60, abs=0.2)
    assert without_rate(result.summary) == without_rate(command("relax drop.ron --out out"))
    assert np.array_equal(result.phi, np.load("out/phi.npy")) and result.phi.shape == (64, 128)
    assert np.array_equal(result.solid, np.load("out/solid.npy"))
    assert result.pressure is None and result.velocity is None
    assert result._repr_png_() == Path("out/phi.png").read_bytes()
    same_table(result.drop_series.to_pandas(), "out/drops.csv")


@pytest.mark.parametrize("scene", ["drop.ron", "drop_3d.ron"])
def test_a_run_has_the_fields_and_tables_of_the_command_and_so_has_its_folder(scene):
    result = mn.run(scene, steps=150, angle=100, set={"interface.width": 5}, **CPU)
    expected = command(
        f"run {scene} --steps 150 --angle 100 --set interface.width=5 --set output.formats=[Npy] --out out"
    )
    for found in (result, mn.load("out"), pickle.loads(pickle.dumps(result))):
        assert without_rate(found.summary) == without_rate(expected)
        for name in ("phi", "solid", "pressure", "velocity"):
            assert np.array_equal(getattr(found, name), np.load(f"out/{name}.npy")), name
        same_table(found.to_pandas(), "out/series.csv")
        same_table(found.drop_series.to_pandas(), "out/drops.csv")
        same_table(found.force_series.to_pandas(), "out/forces.csv")
        assert found._repr_png_() == Path("out/view.png" if "3d" in scene else "out/phi.png").read_bytes()
        assert mn.measure(found).summary == command("measure out")


def test_the_shaders_run_too():
    on_cpu, in_shaders = (mn.run("drop.ron", steps=50, device=device) for device in ("cpu", "software"))
    assert in_shaders.device != on_cpu.device
    assert np.abs(in_shaders.phi - on_cpu.phi).max() < 1e-4


def test_a_simulation_steps_as_a_run_does_and_either_starts_from_a_result():
    rest = mn.relax("drop.ron", angle=100, **CPU)
    simulation = mn.Simulation("drop.ron", start=rest, **CPU)
    simulation.advance(70)
    simulation.advance(np.int64(31))
    result = mn.run("drop.ron", steps=101, start=rest.phi.astype(float), **CPU)
    assert (simulation.steps, simulation.time, simulation.device) == (101, 101, result.device)
    for name in ("phi", "solid", "pressure", "velocity"):
        assert np.array_equal(getattr(simulation, name), getattr(result, name)), name
    assert simulation.drops[0].summary == result.drops[0].summary
    assert simulation.drops[0].contact_angle == pytest.approx(100, abs=1)
    assert simulation._repr_png_().startswith(PNG)


def test_permeability(rock):
    result = mn.permeability(rock, solid=255, axis="all", voxel_size="5um", crop=[(2, 0), (70, 44)], **CPU)
    assert result.summary == command(
        "permeability rock.npy --solid 255 --axis all --voxel-size 5um --crop 2,0,70,44 --out out"
    )
    assert result.permeability_m2 == pytest.approx(result.permeability_cells2 * 25e-12)
    assert mn.load("out").axes[1].summary == result.axes[1].summary
    for found in (result, mn.load("out")):
        flow = found.axes[0]
        assert flow.velocity.shape == (44, 68, 2) and flow.pressure.shape == (44, 68) and flow._repr_png_()
        assert flow.velocity[..., 0].mean() / flow.permeability_m2 == pytest.approx(1, rel=1e-4)
    assert mn.permeability(rock, sides="mirror", no_fields=True, **CPU).velocity is None


def test_invade_and_relperm(rock):
    choices = {"solid": 255, "angle": 40, "voxel_size": 5e-6, "surface_tension": 0.03, **CPU}
    expected = command(
        "relperm rock.npy --solid 255 --angle 40 --voxel-size 5e-6 --surface-tension 0.03 --spacing 0.2 --out out"
    )
    both, curve, stored = (
        mn.relperm(rock, spacing=0.2, **choices),
        mn.invade(Path("rock.npy"), **choices),
        mn.load("out"),
    )
    for found in (both, stored):
        assert with_keywords(found.summary) == with_keywords(expected)
        assert list(found.kr_wetting) == [point["kr_wetting"] for point in expected["points"]]
        same_table(found.to_pandas(), "out/relperm.csv")
    for found in (curve, both.invasion, stored.invasion):
        assert with_keywords(found.summary) == with_keywords(expected["invasion"]) and found.pressure_unit == "Pa"
        same_table(found.to_pandas(), "out/drainage.csv")
        driest = int(found.saturation.argmin())
        assert found.phi(driest)[rock == 0].mean() == pytest.approx(found.saturation[driest], abs=0.03)
        assert found._repr_png_().startswith(PNG)


def test_drain_of_a_scene_that_holds_an_array(rock):
    scene = mn.Scene([72, 44], interface={"model": "Immiscible"}, solids=[mn.Solid(mn.Image(rock, [255]), 30)])
    result = mn.drain(scene, pressures=[1e-4, 1e-3], steps=400, out="own", **CPU)
    assert result.summary == with_keywords(command("drain own/scene.ron --pressures 1e-4,1e-3 --steps 400 --out out"))
    same_table(result.to_pandas(), "out/drainage.csv")
    assert np.array_equal(mn.load("own").saturation, result.saturation)
    assert result._repr_png_() == Path("out/drainage.png").read_bytes()


def test_a_scan_is_measured():
    y, x = np.indices((70, 120)) + 0.5
    # A cap of 60°.
    scan = np.where(y < 10, 2, np.hypot(x - 60, y + 15) < 50).astype(np.int16)
    np.save("scan.npy", scan)
    angles = mn.measure(scan, solid=2, liquid=1)
    assert angles.mean == pytest.approx(60, abs=2)
    assert angles.summary == command("measure scan.npy --solid 2 --liquid 1 --out out")
    same_table(angles.to_pandas(), "out/angles.csv")


def test_a_sweep_and_stored_folders_are_opened():
    runs = command("relax drop.ron --angle 40,112.5 --out sweep")
    sweep = mn.load("sweep")
    assert {angle: run.steps for angle, run in sweep.runs.items()} == {run["prescribed"]: run["steps"] for run in runs}
    same_table(sweep.to_pandas(), "sweep/sweep.csv")

    shutil.copytree(ROOT / "tests/data/folder_2", "stored")
    assert mn.load("stored/sweep").runs[60].scene.size == mn.Scene.load("stored/sweep/angle_60/scene.ron").size
    same_table(mn.load("stored/drain").to_pandas(), "stored/drain/drainage.csv")
    stored = json.loads(Path("stored/permeability/permeability.json").read_text())
    assert mn.load("stored/permeability").permeability_cells2 == stored["permeability_cells2"]


def test_a_folder_is_replaced_only_by_force_and_the_command_resumes_it():
    mn.run("drop.ron", steps=20, out="a b", **CPU)
    with pytest.raises(mn.InputError, match="already holds results"):
        mn.run("drop.ron", steps=30, out="a b", **CPU)
    earlier = mn.load("a b")
    mn.run("drop.ron", steps=30, out=Path("a b"), force=True, **CPU)
    with pytest.raises(mn.InputError, match="has changed since"):
        _ = earlier.phi
    command("resume --steps 50", "a b")
    assert np.array_equal(mn.load("a b").phi, mn.run("drop.ron", steps=50, **CPU).phi)
