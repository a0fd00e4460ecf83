"""Loads public scans and meshes, and compares them with their known porosity or volume.

Usage: check_data.py MENISCUS DATA. docs/validation.md lists the files.
"""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

# The file, its size, what is solid, and the porosity.
IMAGES: list[tuple[str, list[int], str, float]] = [
    ("rock/berea_400.tif.gz", [400, 400, 400], "labels: [255]", 0.196453),
    ("rock/berea_cube0_128.raw.gz", [128, 128, 128], "labels: [255]", 0.206915),
    ("rock/bentheimer_240.raw.gz", [240, 240, 240], "labels: [0]", 0.186751),
    ("three_label/MW_fw0.tif", [300, 300, 250], "labels: [2]", 5100005 / 22500000),
    ("three_label/subvolume.mhd", [105, 97, 126], "labels: [1]", 240538 / 1283310),
    ("three_label/cap_40x80x80.raw.gz", [40, 80, 80], "labels: [0]", 0.9),
    ("micromodel/Berea.tif", [2900, 2320], "labels: [0]", 0.33414),
    ("micromodel/Fracture_mask2.tif", [1143, 579], "labels: [255]", 0.45188),
    ("micromodel/vug_mask.PNG", [1148, 579], "threshold: 127", 1 - 0.53644),
    ("tiff/miniswhite-1c-1b.tiff", [157, 151], "labels: [1]", 1 - 11854 / 23707),
]
# Ramps of 256 values: the file, its size, the step of the ramp and the sum of all values.
RAMPS: list[tuple[str, list[int], float, float]] = [
    ("seq-1c-8b-multipage-adeefdcc", [16, 16, 3], 1, 97920),
    ("seq-1c-16b-bigendian-68f373a0", [16, 16], 1, 32640),
    ("seq-1c-8b-lzw-hpredict-20f3db0c", [16, 16], 1, 32640),
    ("seq-1c-8b-bigtiff-20f3db0c", [16, 16], 1, 32640),
    ("seq-1c-32f-390fe673", [16, 16], 1 / 255, 128),
]
# The file and its volume.
MESHES: list[tuple[str, float]] = [
    ("ascii_crlf_cube.stl", 8),
    ("ascii_utf8_name.stl", 0.8887226),
    ("binary_solid_header_trailing_byte.stl", 2.343149),
    ("binary_solid_header_plate_holes.STL", 767362.1),
    ("binary_unit_sphere.STL", 4.152741),
    # Its facets face both ways, so a signed sum over them is meaningless. This is that of its two convex parts.
    ("ascii_crlf_two_solids.stl", 0.0014714 + 0.0059518),
]


class Checker:
    def __init__(self, program: Path, data: Path, folder: Path) -> None:
        self.program, self.data, self.folder = program, data, folder

    def call(self, *words: str) -> subprocess.CompletedProcess[str]:
        line = [str(self.program), *words, "--device", "cpu", "--json"]
        return subprocess.run(line, cwd=self.folder, capture_output=True, text=True, check=False)

    def check(self, kind: str, name: str, size: list[int], fields: str) -> subprocess.CompletedProcess[str]:
        shape = f"{kind}(path: {json.dumps(str(self.data / name))}, {fields})"
        (self.folder / "a.ron").write_text(f"Scene(size: {size}, solids: [(shape: {shape})])")
        return self.call("check", "a.ron")

    def porosity(self, kind: str, name: str, size: list[int], fields: str) -> float:
        result = self.check(kind, name, size, fields)
        assert result.returncode == 0, result.stderr
        return float(json.loads(result.stdout)["porosity"])

    def images(self) -> None:
        for name, size, solid, expected in IMAGES:
            porosity = self.porosity("Image", name, size, solid)
            print(f"{name}: porosity {porosity:.6f}")
            assert abs(porosity - expected) < 1e-5
        for name, size, step, total in RAMPS:
            # The mean of a ramp lies at its middle, so the shares above five levels pin it down.
            levels = [(51 * i + 25.5) * step for i in range(5)]
            shares = [1 - self.porosity("Image", f"tiff/{name}.tiff", size, f"threshold: {x}") for x in levels]
            found = sum(shares) * 51 * step * int(np.prod(size))
            print(f"{name}: sum {found:.1f}")
            assert abs(found / total - 1) < 1e-6

    def meshes(self) -> None:
        for name, expected in MESHES:
            # A mesh that misses the grid is answered with where it lies.
            message = self.check("Mesh", f"stl/{name}", [8, 8, 8], "offset: [-5000, 0, 0]").stderr
            corners = re.findall(r"\[([^\]]+)\]", message)[-2:]
            low, high = (np.array(corner.split(","), float) + [5000, 0, 0] for corner in corners)
            scale = float((4e6 / np.prod(high - low)) ** (1 / 3))
            size = [int(extent * scale) + 8 for extent in high - low]
            fields = f"scale: {scale}, offset: {(4.3 - low * scale).tolist()}"
            volume = (1 - self.porosity("Mesh", f"stl/{name}", size, fields)) * int(np.prod(size)) / scale**3
            print(f"{name}: volume {100 * (volume / expected - 1):+.2f} %")
            assert abs(volume / expected - 1) < 0.02
        teapot = self.check("Mesh", "stl/binary_open_teapot.stl", [64, 64, 64], "")
        assert teapot.returncode == 2 and "not watertight" in teapot.stderr

    def cap(self) -> None:
        cap = str(self.data / "three_label/cap_40x80x80.raw.gz")
        result = self.call("measure", cap, "--size", "40,80,80", "--solid", "0", "--liquid", "2")
        mean = json.loads(result.stdout)["mean"]
        print(f"spherical cap: {mean:.2f}°")
        assert abs(mean - 81.95) < 4


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        checker = Checker(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve(), Path(folder))
        checker.images()
        checker.meshes()
        checker.cap()


if __name__ == "__main__":
    main()
