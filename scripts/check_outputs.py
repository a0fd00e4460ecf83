"""Opens the files of a run and of a permeability with VTK and NumPy. Usage: check_outputs.py MENISCUS"""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from vtkmodules.util import numpy_support
from vtkmodules.vtkIOXML import vtkXMLImageDataReader

CELL = 1e-5
STEP = 1e-6


def run(program: str, folder: Path, size: list[int], center: list[float]) -> None:
    """A drop off the middle, so that swapped axes show, in a flow that differs along each."""
    speeds = [0.01, 0.02, 0.03][: len(size)]
    (folder / "drop.ron").write_text(
        f"""Scene(size: {size}, units: SI(cell_size: {CELL}, time_step: {STEP}),
        fluids: (liquid: (density: 1000, kinematic_viscosity: 1e-5), surface_tension: 5e-4,
                 ambient: (density: 1000, kinematic_viscosity: 1e-5)),
        solids: [(shape: Ball(center: {[3 * CELL] * len(size)}, radius: {2 * CELL}))],
        initial_liquid: [Ball(center: {[x * CELL for x in center]}, radius: {10 * CELL})],
        initial_velocity: {speeds}, output: (every: 2, formats: [Vtk, Npy]))"""
    )
    line = [program, "run", "drop.ron", "--steps", "4", "--out", "out"]
    subprocess.run(line, cwd=folder, check=True, capture_output=True)


def array(image: Any, name: str) -> Any:
    convert: Any = numpy_support.vtk_to_numpy
    return convert(image.GetPointData().GetArray(name))


def read_image(file: Path) -> Any:
    reader = vtkXMLImageDataReader()
    reader.SetFileName(str(file))
    reader.Update()
    return reader.GetOutput()


def check_permeability(program: str, folder: Path) -> None:
    z, y, _ = np.indices((10, 12, 14))
    solid = np.hypot(y - 4.5, z - 5) > 3.5
    np.save(folder / "tube.npy", solid)
    line = [program, "permeability", "tube.npy", "--voxel-size", str(CELL), "--upscale", "2", "--out", "tube"]
    subprocess.run(line, cwd=folder, check=True, capture_output=True)
    image = read_image(folder / "tube/flow_along_x.vti")
    assert image.GetDimensions() == (14, 12, 10)
    np.testing.assert_allclose(image.GetSpacing(), CELL)
    np.testing.assert_array_equal(array(image, "solid"), solid.ravel())
    for name in ["velocity", "pressure"]:
        np.testing.assert_array_equal(array(image, name).ravel(), np.load(folder / f"tube/{name}_along_x.npy").ravel())


def check(out: Path, size: list[int], center: list[float]) -> None:
    count = len(size)
    frames = list(ElementTree.parse(out / "fields.pvd").iter("DataSet"))
    times = [float(frame.attrib["timestep"]) for frame in frames]
    np.testing.assert_allclose(times, [0, 2 * STEP, 4 * STEP])
    image = read_image(out / frames[-1].attrib["file"])
    assert list(image.GetDimensions()) == [*size, 1][:3]
    np.testing.assert_allclose(image.GetSpacing(), CELL)

    for name in ["phi", "pressure", "solid"]:
        stored = np.load(out / f"{name}.npy")
        assert list(stored.shape) == size[::-1]
        np.testing.assert_array_equal(array(image, name), stored.ravel())
    velocity = np.load(out / "velocity.npy").reshape(-1, count)
    np.testing.assert_array_equal(array(image, "velocity")[:, :count], velocity)
    speeds = np.median(velocity, axis=0)
    np.testing.assert_allclose(speeds, [0.01, 0.02, 0.03][:count], rtol=0.02)

    inside = np.flatnonzero(array(image, "phi") > 0.5)
    middle = np.mean([image.GetPoint(int(point)) for point in inside], axis=0)
    np.testing.assert_allclose(middle[:count] / CELL, center, atol=0.05)


def main() -> None:
    program = str(Path(sys.argv[1]).resolve())
    for size, center in [([48, 36], [30.0, 19.0]), ([48, 36, 28], [30.0, 19.0, 14.0])]:
        with tempfile.TemporaryDirectory() as folder:
            run(program, Path(folder), size, center)
            check(Path(folder) / "out", size, center)
    with tempfile.TemporaryDirectory() as folder:
        check_permeability(program, Path(folder))
    print("VTK and NumPy read the results")


if __name__ == "__main__":
    main()
