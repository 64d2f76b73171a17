"""Inversions, topography, functions of k and the closures, from Python."""

import math
import pickle

import numpy as np
import pytest

from conftest import largest
from ierk import flow

pytestmark = pytest.mark.filterwarnings("ignore:.*under-resolved")

GRID = flow.Grid((24, 20), (2 * np.pi, 4 * np.pi))
X, Y = GRID.x, GRID.y
W = 2 * np.sin(X) * np.cos(Y) + np.cos(2 * X + Y / 2 + 1) + np.sin(1.5 * Y + 2)
HILLS = np.cos(X - Y) + 0.5 * np.sin(2 * X + 1)
DYE = 2 + np.sin(X + Y)
CELL = math.sqrt(2 * np.pi / 24 * 4 * np.pi / 20)
STEPS = {"viscosity": 0.01, "control": "fixed", "step": 0.01, "method": "ierk47-opt"}
EVERYTHING = {
    "vorticity": W,
    "inversion": lambda k: 1 / k,
    "topography": HILLS,
    "damping": lambda k: 1e-3 * k**8,
    "leith": 0.2,
    "smagorinsky": 0.1,
    "tracers": [flow.Tracer("dye", DYE, damping=lambda k: 0.1 + k / 10)],
    "random_forcing": flow.RandomForcing((1, 3), 0.1, spectrum=lambda k: k),
    **STEPS,
}


def apply(gain, field):
    """Multiplies each mode but the mean by gain(k)."""
    k = np.hypot(GRID.kx, GRID.ky)
    k[0, 0] = 1
    return np.fft.irfft2(gain(k) * np.fft.rfft2(field - field.mean()))


def dx(field):
    return np.fft.irfft2(1j * GRID.kx * np.fft.rfft2(field))


def dy(field):
    return np.fft.irfft2(1j * GRID.ky * np.fft.rfft2(field))


def other_velocity(inversion):
    """The feedback that makes a plain flow move with the velocity of another inversion."""

    def term(w):
        psi = apply(lambda k: inversion(k) - 1 / k**2, w)
        return -dy(psi) * dx(w) + dx(psi) * dy(w)

    return term


def over_hills(w):
    psi = apply(lambda k: 1 / k**2, w)
    return -dy(psi) * dx(HILLS) + dx(psi) * dy(HILLS)


def leith(w):
    nu = (0.5 * CELL) ** 3 * np.hypot(dx(w), dy(w))
    return dx(nu * dx(w)) + dy(nu * dy(w))


def smagorinsky(w):
    psi = apply(lambda k: 1 / k**2, w)
    normal, shear = dx(dy(psi)), (dy(dy(psi)) - dx(dx(psi))) / 2
    nu = (0.5 * CELL) ** 2 * 2 * np.hypot(normal, shear)
    normal, shear = 2 * nu * normal, 2 * nu * shear
    return dx(dx(shear) - dy(normal)) - dy(dx(normal) + dy(shear))


TERMS = {
    "deformation_radius": (0.7, other_velocity(lambda k: 1 / (k**2 + 0.7**-2))),
    "inversion": (lambda k: 1 / k, other_velocity(lambda k: 1 / k)),
    "topography": (HILLS, over_hills),
    "damping": (lambda k: 0.3 * (k - 2), lambda w: -apply(lambda k: 0.3 * (k - 2), w)),
    "leith": (0.5, leith),
    "smagorinsky": (0.5, smagorinsky),
}


def final(**keywords):
    return flow.solve(GRID, [0, 0.2], **{"vorticity": W} | STEPS | keywords).isel(time=-1)


@pytest.mark.parametrize("name", TERMS)
def test_a_term_is_the_same_as_its_feedback(name):
    value, term = TERMS[name]
    built_in = final(**{name: value}).vorticity
    fed_back = final(feedback=lambda t, state: term(state.vorticity)).vorticity
    # The damping alone changes sides, from the explicit table to the implicit one.
    assert largest(built_in - fed_back) < (1e-8 if name == "damping" else 1e-12)
    assert largest(built_in - final().vorticity) > 1e-2


@pytest.mark.parametrize(
    ("damping", "of_the_mean"),
    [(lambda k: 0.5 + k, 0.5), (0.5, 0.5), (lambda k: 1 / k, 0), (lambda k: math.log(k) + 1, 0)],
)
def test_a_tracers_damping_is_the_same_as_its_feedback(damping, of_the_mean):
    gain = np.vectorize(damping) if callable(damping) else lambda k: damping

    def term(t, state):
        dye = state.tracers["dye"]
        return {"dye": -apply(gain, dye) - of_the_mean * dye.mean()}

    built_in = final(tracers=[flow.Tracer("dye", DYE, damping=damping)])
    assert largest(built_in.dye - final(tracers={"dye": DYE}, feedback=term).dye) < 1e-8
    assert built_in.dye_mean == pytest.approx(2 * np.exp(-0.2 * of_the_mean))


def test_a_function_of_k_may_take_only_numbers_and_is_not_called_in_the_run():
    calls = []

    def stepwise(k):
        calls.append(k)
        return math.sqrt(k) if k > 2 else 0

    run = flow.Simulation(GRID, vorticity=W, damping=stepwise, **STEPS)
    calls.clear()
    run.advance_to(0.2)
    assert np.array_equal(run.vorticity, final(damping=lambda k: np.sqrt(k) * (k > 2)).vorticity)
    assert calls == []


def test_the_noise_has_its_spectrum_which_need_not_be_defined_outside_the_band():
    noise = flow.RandomForcing((1, 3), 1, spectrum=lambda k: math.sqrt(k - 1) * (k > 2.4))
    run = flow.Simulation(GRID, random_forcing=noise, **STEPS)
    run.advance_to(0.01)
    power = abs(np.fft.rfft2(run.vorticity)) ** 2
    assert power[np.hypot(GRID.kx, GRID.ky) <= 2.4].sum() < 1e-3 * power.sum()


@pytest.mark.parametrize(
    ("equation", "factor"),
    [
        ({"deformation_radius": 0.5}, lambda k: 1 / (k**2 + 4)),
        ({"inversion": lambda k: 1 / k}, lambda k: 1 / k),
    ],
)
def test_fields_in_and_out_follow_the_inversion(equation, factor):
    psi = apply(factor, W)
    velocity = np.array([dy(psi), -dx(psi)])
    seen = []

    def watch(t, state):
        own = apply(factor, state.vorticity)
        seen.append(largest(state.stream_function - own) + largest(state.velocity[1] + dx(own)))
        return 0

    for start in ({"stream_function": psi}, {"velocity": velocity}):
        run = flow.Simulation(GRID, feedback=watch, **start, **equation, **STEPS)
        assert largest(run.vorticity - W) < 1e-12
        assert largest(run.velocity - velocity) + largest(run.stream_function - psi) < 1e-12
        assert run.diagnostics.energy == pytest.approx(np.mean(psi * W) / 2)
    run.advance_to(0.02)
    assert max(seen) < 1e-12

    def shape(k):
        return k**2 * np.exp(-2 * k**2)

    plain = flow.Simulation(GRID, vorticity=flow.random_vorticity(GRID, shape)).spectra
    drawn = flow.random_vorticity(GRID, shape, **equation)
    spectra = flow.Simulation(GRID, vorticity=drawn, **equation).spectra
    assert largest(spectra.energy_spectrum - plain.energy_spectrum) < 1e-13
    for draw in (flow.random_vorticity, flow.gaussian_field):
        q = draw(GRID, shape, energy=3, **equation)
        assert np.mean(q * apply(factor, q)) / 2 == pytest.approx(3)
    with pytest.warns(RuntimeWarning, match="no effect without energy"):
        flow.gaussian_field(GRID, shape, **equation)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("deformation_radius", [0.5, 2]),
        ("inversion", [lambda k: 1 / k, 0.5]),
        ("topography", np.stack([HILLS, 0 * HILLS])),
        ("damping", [0.1, 0.4]),
        ("leith", [0, 0.5]),
    ],
)
def test_each_member_gives_what_it_would_alone(name, values):
    data = final(**{name: values})
    for member, value in enumerate(values):
        alone = final(**{name: value})
        for variable in alone.data_vars:
            assert np.array_equal(data[variable][member], alone[variable]), variable
    if name == "damping":
        assert (data.damping.values.tolist(), data.damping.units) == (values, "1/T")


def test_a_pickle_holds_the_functions_of_k():
    run = flow.Simulation(GRID, **EVERYTHING)
    run.advance_to(0.05)
    copy = pickle.loads(pickle.dumps(run))
    for one in (run, copy):
        one.advance_to(0.1)
    assert np.array_equal(run.vorticity, copy.vorticity)
    assert np.array_equal(run.tracers["dye"], copy.tracers["dye"])


def test_a_store_restarts_only_with_the_same_terms(tmp_path):
    stored = {"output": tmp_path / "run.zarr", "restart": True, "members": 2}
    flow.solve(GRID, [0, 0.05], **stored, **EVERYTHING)
    changes = {
        "inversion": {"inversion": lambda k: 1 / k**1.001},
        "topography": {"topography": np.roll(HILLS, 1, 0)},
        "damping": {"damping": lambda k: 1e-3 * k**8 + 1e-9 * (k < 1)},
        "leith": {"leith": None},
        "dye_damping": {"tracers": [flow.Tracer("dye", DYE, damping=0.1)]},
        "random_forcing_spectrum": {"random_forcing": flow.RandomForcing((1, 3), 0.1)},
    }
    for name, change in changes.items():
        with pytest.raises(ValueError, match=f"^{name}: the stored run has"):
            flow.solve(GRID, [0, 0.05, 0.1], **stored, **EVERYTHING | change)
    data = flow.solve(GRID, [0, 0.05, 0.1], **stored, **EVERYTHING)
    whole = flow.solve(GRID, [0, 0.05, 0.1], members=2, breakpoints=[0.05], **EVERYTHING)
    assert np.array_equal(data.vorticity, whole.vorticity)
    assert np.array_equal(data.potential_enstrophy, whole.potential_enstrophy)
    described = [data.attrs[name] for name in ("inversion", "topography", "leith", "dye_damping")]
    assert described == ["a function of k", "a field", 0.2, "a function of k"]
    assert not {"deformation_radius", "damping", "leith"} & final().attrs.keys()


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"inversion": lambda k: 1 / k, "deformation_radius": 1}, "inversion|deformation_radius"),
        ({"inversion": lambda k: 3 - k}, "inversion: .*positive"),
        ({"inversion": "1/k"}, "inversion: expected a function of k or a number"),
        ({"inversion": [1, lambda k: -k]}, r"inversion: .*\(in member 1\)"),
        ({"deformation_radius": 0}, "deformation_radius: expected a positive"),
        ({"damping": lambda k: np.sqrt(k - 2)}, "damping: .*finite"),
        ({"damping": lambda k: 1j * k}, "damping: expected real numbers"),
        ({"damping": W}, "damping: expected a function of k or a number"),
        ({"leith": -1}, "leith: "),
        ({"topography": np.nan * W}, "topography: "),
        ({"tracers": [flow.Tracer(damping=np.nan)]}, r"tracers\[0\].damping: "),
        ({"tracers": {"potential_enstrophy": DYE}, "topography": HILLS}, r"tracers\[0\].name: "),
        (
            {"random_forcing": flow.RandomForcing((1, 3), 1, spectrum=lambda k: 2 - k)},
            "random_forcing.spectrum: ",
        ),
        ({"inversion": lambda k: 1 / k, "force": (np.sin(Y), 0)}, "force: "),
        ({"inversion": lambda k: 1 / k, "force": (lambda x, y, t: t * np.sin(y), 0)}, "force: "),
        ({"inversion": lambda k: 1 / k, "fields": ["pressure"]}, "pressure: "),
        ({"topography": HILLS, "fields": ["pressure"], "frames": []}, "pressure: "),
    ],
)
def test_what_makes_no_sense_is_refused_before_anything_is_stored(tmp_path, keywords, message):
    with pytest.raises(ValueError, match=f"^({message})"):
        final(output=tmp_path / "run.zarr", **keywords)
    assert not any(tmp_path.iterdir())


def test_a_steered_run_with_a_radius_has_no_pressure():
    with pytest.raises(ValueError, match=r"^pressure: "):
        _ = flow.Simulation(GRID, vorticity=W, deformation_radius=1).pressure


def test_the_programs_folder_has_the_columns_and_units_of_solve(blank):
    grid = flow.Grid(32)
    keys = {"flow__vorticity": "cos(x + 2*y) + sin(x)", "topography__field": "cos(y)"}
    keys |= {"flow__inversion": "1/k", "flow__damping": "k/10", "flow__leith": 0.3}
    blank.run("out", time__end=0.1, output__interval=0.1, **keys)
    solved = flow.solve(
        grid,
        [0, 0.1],
        vorticity=np.cos(grid.x + 2 * grid.y) + np.sin(grid.x),
        topography=np.cos(grid.y),
        inversion=lambda k: 1 / k,
        damping=lambda k: k / 10,
        leith=0.3,
    )
    data = flow.open(blank.home / "out")
    assert data.vorticity.units == "Q"
    assert {"potential_enstrophy", "energy_dissipation_leith"} < set(solved)
    for name, due in solved.data_vars.items():
        assert (data[name].units, data[name].long_name) == (due.units, due.long_name), name
        if "step" not in name and name != "convection_evaluations":
            assert largest(data[name].values - due.values) < 1e-5, name


# The sum of q^2, the sum of psi^2 and the kinetic energy at t = 5 are those of test_bt and test_sqg
# in pyqg/tests/test_reference_solns.py of pyqg (https://github.com/pyqg/pyqg, MIT licence).
@pytest.mark.parametrize(
    ("order", "expected", "tolerance"),
    [
        (2, [89101.741238768518, 1493.217664248918, 0.9950360837282386], 4e-4),
        (1, [7847.5169609881032, 1346.8874163575524, 0.9579493831013508], 1.4e-4),
    ],
    ids=["barotropic", "surface"],
)
def test_pyqgs_regression_values(order, expected, tolerance):
    """Two vortices merge. pyqg does not dealias, but filters after each step of 0.0025, which is
    a damping here. Its points lie at the cells' centres, and its psi has the opposite sign."""
    grid = flow.Grid(64, dealias=False)
    cell = 2 * np.pi / 64

    def loss_in_a_step(k):
        return 23.6 * np.maximum(k * cell - 0.65 * np.pi, 0) ** 4

    x, y = grid.x + cell / 2, grid.y + cell / 2
    psi = -sum(np.exp(-4 * ((x - np.pi * at / 8) ** 2 + (y - np.pi) ** 2)) for at in (7, 9))
    psi /= np.sqrt(np.mean(grid.filter(psi, lambda k: k * np.exp(-loss_in_a_step(k))) ** 2) / 2)
    run = flow.Simulation(
        grid,
        stream_function=psi - psi.mean(),
        damping=lambda k: loss_in_a_step(k) / 0.0025,
        **({"inversion": lambda k: 1 / k} if order == 1 else {}),
    )
    run.advance_to(5)
    found = [np.sum(run.vorticity**2), np.sum(run.stream_function**2), np.mean(run.velocity**2)]
    assert found == pytest.approx(expected, rel=tolerance)


def test_a_function_of_k_sees_the_kept_modes_for_the_flow_and_a_tracer_alike():
    grid = flow.Grid(24)
    wave = np.cos(7 * grid.x + 7 * grid.y)

    def damping(k):
        return k.min() * (k / k.max()) ** 8

    tracer = flow.Tracer("c", wave, damping=damping)
    run = flow.Simulation(grid, vorticity=wave, damping=damping, tracers=[tracer])
    run.advance_to(1)
    assert run.vorticity == pytest.approx(wave / np.e, abs=1e-6)
    assert run.tracers["c"] == pytest.approx(wave / np.e, abs=1e-6)


def test_a_field_in_the_place_of_a_tracers_name_is_refused():
    grid = flow.Grid(8)
    tracer = flow.Tracer(np.cos(grid.x))
    for tracers in ({"c": tracer}, [tracer]):
        with pytest.raises(ValueError, match="first argument is its name"):
            flow.Simulation(grid, tracers=tracers)


@pytest.mark.parametrize("value", [True, False, np.True_, [True, False]], ids=str)
@pytest.mark.parametrize(
    "name", ["leith", "smagorinsky", "deformation_radius", "damping", "inversion"]
)
def test_a_coefficient_is_no_switch(name, value):
    with pytest.raises(ValueError, match=f"^{name}: .* not (True|False)"):
        flow.solve(flow.Grid(8), [0, 0.1], **{name: value})


def test_truth_values_still_serve_as_masks_and_as_plain_coefficients():
    data = flow.solve(flow.Grid(8), [0, 0.1], drag=True, damping=lambda k: k > 2)
    assert data.attrs["drag"] == 1


@pytest.mark.parametrize(
    ("keywords", "text"),
    [
        ({"damping": lambda kx, ky: kx}, "damping: expected a function of k alone"),
        ({"inversion": np.vectorize(lambda: 1)}, "inversion: expected a function of k alone"),
        ({"tracers": [{"damping": lambda kx, ky: kx}]}, "damping: expected a function of k alone"),
        ({"deformation_radius": [None, 1.0]}, "radius: expected real numbers, but it holds None"),
        ({"drag": [1.0, "2"]}, "drag: expected real numbers, but it holds '2'"),
    ],
)
def test_an_error_names_the_keyword_and_the_fault(keywords, text):
    with pytest.raises(ValueError, match=text):
        flow.solve(flow.Grid(8), [0, 0.1], **keywords)
