"""Arrays and values of every usual kind, and mistakes."""

import dataclasses
import inspect
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from conftest import execute, with_keywords

import meniscus as mn
from meniscus import options

pytestmark = pytest.mark.filterwarnings("ignore::meniscus.MeniscusWarning")


def solid_of(values, **reading):
    scene = mn.Scene(np.shape(values)[::-1], solids=[mn.Solid(mn.Image(values, **reading))])
    return mn.Simulation(pickle.loads(pickle.dumps(scene)), device="cpu").solid


@pytest.mark.parametrize("kind", ["?", "u1", "i1", "<u2", ">i2", "u4", ">i4", "u8", "i8", "f2", "f4", ">f8", "g"])
def test_every_type_order_and_stride_gives_the_same_solid(kind):
    mask = np.random.default_rng(1).random((3, 4, 5)).repeat(3, 0).repeat(3, 1).repeat(3, 2) < 0.3
    array = mask.astype(kind)
    read_only = np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)
    forms = [array, np.asfortranarray(array), array.repeat(2, 2)[..., ::2], array[::-1].copy()[::-1], read_only]
    for form in [*forms, array.tolist()]:
        assert np.array_equal(solid_of(form), mask)
    assert np.array_equal(solid_of(array, labels=[False]), ~mask)


def test_labels_may_be_numpy_values_and_bools(rock):
    def find(image, solid):
        return mn.permeability(image, solid=solid, steps=100, device="cpu").summary

    expected = find(rock, 255)
    assert (
        find(rock == 0, False) == find(rock, np.unique(rock)[1:]) == find(-rock.astype(int), np.int16(-255)) == expected
    )


def test_every_part_of_a_scene_is_written_as_a_file_has_it():
    ball = mn.Ball(np.array([1e-4, 1e-4, 1e-4]), np.float64(5e-5))
    scene = mn.Scene(
        (40, 40, np.int32(40)),
        units=mn.SI(5e-6, inertia=mn.Scaled(2)),
        fluids=mn.Fluids(mn.Fluid(1000, 1e-6), mn.Fluid(800, 2e-6), 0.03),
        interface=mn.Interface(model="Immiscible"),
        faces={
            "x_min": mn.Inlet(0.01, "Liquid"),
            "x_max": mn.Pressure(0, "Ambient"),
            "y_min": "Mirror",
            "y_max": mn.Wall(dry=True),
        },
        solids=[
            mn.Solid(
                mn.Union([mn.Not(ball), mn.Cylinder([0, 0, 0], [0, 0, 1], 1e-5)]), hysteresis=mn.Hysteresis(110, 70)
            ),
            mn.Solid(mn.Mesh('a "b"\\\n.stl', scale=1e-3), 30, patches=[mn.Patch(mn.Intersection([ball]), 120)]),
            mn.Solid(ball, line_friction=0.1),
            mn.Solid(mn.Image("rock", ["#00ff00", 3], crop={"min": [0, 0, 0], "max": [9, 9, 9]}, sample_type="U16")),
        ],
        stop=mn.Stop(steps=1e6),
        output=mn.Output(formats=["Npy"], slices=[mn.Slice("X")]),
    )
    ball = "Ball(center: [1e-4, 1e-4, 1e-4], radius: 5e-5)"
    text = rf"""Scene(
        size: [40, 40, 40],
        units: SI(cell_size: 5e-6, inertia: Scaled(2)),
        fluids: (
            liquid: (density: 1000, kinematic_viscosity: 1e-6),
            ambient: (density: 800, kinematic_viscosity: 2e-6),
            surface_tension: 0.03,
        ),
        interface: (model: Immiscible),
        faces: (
            x_min: Inlet(velocity: 0.01, phase: Liquid), x_max: Pressure(value: 0, phase: Ambient),
            y_min: Mirror, y_max: Wall(dry: true),
        ),
        solids: [
            (
                shape: Union([Not({ball}), Cylinder(from: [0, 0, 0], to: [0, 0, 1], radius: 1e-5)]),
                hysteresis: (advancing: 110, receding: 70),
            ),
            (
                shape: Mesh(path: "a \"b\"\\\n.stl", scale: 1e-3), contact_angle: 30,
                patches: [(shape: Intersection([{ball}]), contact_angle: 120)],
            ),
            (shape: {ball}, line_friction: 0.1),
            (
                shape: Image(
                    path: "rock", labels: ["#00ff00", 3], crop: (min: [0, 0, 0], max: [9, 9, 9]), sample_type: U16,
                ),
            ),
        ],
        stop: (steps: 1000000),
        output: (formats: [Npy], slices: [(axis: X)]),
    )"""
    assert scene.to_ron() == mn.Scene.parse(text).to_ron()
    assert "width: 6" in scene.with_values({"interface.width": 6}).to_ron()


def choices_of(text):
    """What the parser offers in place of an unknown name."""
    with pytest.raises(mn.InputError) as raised:
        mn.Scene.parse(f"Scene({text})")
    return set(re.search("Choose from (.*)", str(raised.value))[1].split(", "))


def test_the_classes_have_the_fields_of_a_scene_file():
    assert choices_of("q: 0") == set(inspect.signature(mn.Scene).parameters)
    shapes = choices_of("initial_liquid: [Q]")
    assert shapes == {shape.__name__ for shape in mn.values.Shape.__subclasses__()}
    places = {name: f"initial_liquid: [{name}(q: 0)]" for name in shapes - {"Union", "Intersection", "Not"}}
    places |= {
        name: f"faces: (x_min: {name}(q: 0))" for name in choices_of("faces: (x_min: Q)") - {"Periodic", "Mirror"}
    }
    places |= {name: f"{name.lower()}: (q: 0)" for name in ("Fluids", "Interface", "Stop", "Output")}
    places |= {
        "SI": "units: SI(q: 0)",
        "Fluid": "fluids: (liquid: (q: 0))",
        "Solid": "solids: [(q: 0)]",
        "Patch": "solids: [(patches: [(q: 0)])]",
        "Hysteresis": "solids: [(hysteresis: (q: 0))]",
        "Slice": "output: (slices: [(q: 0)])",
    }
    for name, text in places.items():
        assert choices_of(text) == {field.name.rstrip("_") for field in dataclasses.fields(getattr(mn, name))}, name


@pytest.mark.parametrize(
    ("name", "shared"),
    [
        ("run", "OfScene"),
        ("drain", "OfScene"),
        ("permeability", "OfImage"),
        ("invade", "OfStates"),
        ("relperm", "OfStates"),
    ],
)
def test_the_functions_have_the_options_of_their_commands(name, shared):
    flags = {flag.replace("-", "_") for flag in re.findall(r"^ +--([\w-]+)", execute(name, "-h").stdout, re.MULTILINE)}
    own = [
        given.name
        for given in inspect.signature(getattr(mn, name)).parameters.values()
        if given.kind == given.KEYWORD_ONLY
    ]
    keywords = {*own, *getattr(options, shared).__optional_keys__}
    assert keywords - {"progress", "start"} == flags - {"json", "view", "port", "from"}


@pytest.mark.parametrize(
    ("call", "line", "kind"),
    [
        (lambda: mn.run("missing.ron"), "run missing.ron", mn.InputError),
        (lambda: mn.run("drop.ron", angle=200), "run drop.ron --angle 200", mn.InputError),
        (lambda: mn.run("drop.ron", steps=-1), "run drop.ron --steps=-1", mn.InputError),
        (
            lambda: mn.relax("drop.ron", set={"interface.widht": 6}),
            "relax drop.ron --set interface.widht=6",
            mn.InputError,
        ),
        (lambda: mn.run("drop.ron", device="nonesuch"), "run drop.ron --device nonesuch", mn.MeniscusError),
        (
            lambda: mn.run("drop.ron", set={"size": [4000, 60000]}, out="drop.ron"),
            "run drop.ron --out drop.ron",
            mn.InputError,
        ),
        (
            lambda: mn.run("drop.ron", set={"fluids.surface_tension": 5}),
            "run drop.ron --set fluids.surface_tension=5",
            mn.DivergedError,
        ),
        (lambda: mn.permeability("rock.npy", axis="w"), "permeability rock.npy --axis w", mn.InputError),
        (lambda: mn.permeability("rock.npy", solid=7), "permeability rock.npy --solid 7", mn.InputError),
        (lambda: mn.invade("rock.npy", voxel_size=-1), "invade rock.npy --voxel-size=-1", mn.InputError),
        (lambda: mn.relperm("rock.npy", spacing=2), "relperm rock.npy --spacing 2", mn.InputError),
    ],
)
def test_a_mistake_raises_the_message_of_the_command_with_keywords_for_flags(rock, call, line, kind):
    with pytest.raises(kind) as raised:
        call()
    said = with_keywords(execute(*line.split()).stderr)
    assert f"error: {raised.value}" in said and not re.search("--[a-z]", str(raised.value))


def nested(depth):
    shape = mn.Ball([0, 0], 1)
    for _ in range(depth):
        shape = mn.Not(shape)
    return shape


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: mn.Scene([64]), "size"),
        (lambda: mn.Scene([64, 64.5]), "size"),
        (lambda: mn.Scene([64, 64], scheme="paper"), "Did you mean `Paper`"),
        (lambda: mn.Scene([64, 64], gravity=[0, float("nan")]), "gravity"),
        (lambda: mn.Scene([64, 64], interface={"width: 4, mobility": 1}), "not the name of a field"),
        (lambda: mn.Scene([64, 64], solids=[object()]), "cannot hold"),
        (lambda: mn.Scene([64, 64], initial_liquid=[nested(100)]), "nested"),
        (lambda: mn.Scene([64, 64], initial_liquid=[nested(100_000)]), "nested"),
        (lambda: mn.run(mn.Scene([4096] * 3)), "does not fit"),
        (lambda: mn.Simulation(mn.Scene([4096] * 3)), "does not fit"),
        (lambda: mn.run("drop.ron", start=np.zeros((128, 64))), r"needs \(64, 128\)"),
        (lambda: mn.run("drop.ron", start=np.full((64, 128), np.nan)), "no phase field"),
        (lambda: mn.run("drop.ron", angle=[30, 60]), "one angle"),
        (lambda: mn.run("drop.ron", stpes=5), "unexpected keyword `stpes`"),
        (lambda: mn.run(np.zeros((9, 9))), "give a Scene"),
        (lambda: mn.Simulation("drop.ron").advance(-1), "steps"),
        (lambda: mn.permeability(np.zeros(9)), "two or three"),
        (lambda: mn.permeability(np.zeros((0, 9))), "above zero"),
        (lambda: mn.permeability(np.zeros((9, 9), complex)), "complex"),
        (lambda: mn.permeability(None), "NoneType"),
        (lambda: mn.permeability([[0, 1], [0]]), "no array"),
        (lambda: mn.permeability(np.ma.masked_equal(np.eye(9), 1)), "masked"),
        (lambda: mn.permeability(np.eye(9), size=[9, 9]), "its own size"),
        (lambda: mn.permeability(mn.Scene([9, 9])), "not a scene"),
        (lambda: mn.measure(np.eye(9)), "`solid` and `liquid`"),
        (lambda: mn.measure(np.indices((60, 60, 60))[0] % 3, solid=0, liquid=1, upscale=64), "does not fit"),
        (lambda: mn.invade(np.indices((60, 60, 60))[0] % 2, upscale=64), "does not fit"),
        (lambda: mn.load("."), "no summary"),
        (lambda: mn.load("missing"), "cannot read"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(mn.InputError, match=cause):
        call()


def test_a_damaged_folder_and_a_diverged_simulation_say_so():
    mn.run("drop.ron", steps=2, out="out")
    Path("out/phi.npy").write_bytes(b"")
    with pytest.raises(mn.InputError, match="cannot read .*phi.npy"):
        _ = mn.load("out").phi
    Path("out/series.csv").write_text("step;time\n0;0\n")
    with pytest.raises(mn.InputError, match="series.csv: it has been changed"):
        _ = mn.load("out").series
    simulation = mn.Simulation(mn.Scene.load("drop.ron").with_values({"fluids.surface_tension": 5}))
    with pytest.raises(mn.DivergedError):
        simulation.advance(1000)
    with pytest.raises(mn.InputError, match="has ended: the run diverged"):
        _ = simulation.phi
