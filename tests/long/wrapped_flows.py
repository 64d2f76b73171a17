"""Flows for the tests of both wrappers, with references that use neither framework."""

import numpy as np

from ierk import flow

GRID = flow.Grid((16, 12), (2 * np.pi, 5.0))
TIMES = [0, 0.13, 0.3]
STEPS = {"control": "fixed", "step": 0.05}
WEIGHTS = np.random.default_rng(1).normal(size=(len(TIMES), *GRID.shape))


def field(seed):
    return flow.random_vorticity(GRID, lambda k: np.exp(-(k**2) / 2), seed, energy=0.5)


START = field(1)
INPUTS = {
    "vorticity": START,
    "forcing": field(2),
    "topography": field(3),
    "viscosity": 0.02,
    "hyperviscosity": 1e-3,
    "drag": 0.1,
    "hypoviscosity": 0.05,
    "beta": 0.7,
    "mean_flow": np.array([0.3, -0.2]),
    "deformation_radius": 1.5,
    "rate": 0.1,
    "gain": 0.3,
    "pattern": field(4),
}
EQUATIONS = [
    {},
    {"deformation_radius": 0.8, "mean_flow": (0.3, -0.2)},
    {"inversion": lambda k: 1 / k},
    {"velocity": (0.4 + np.sin(2 * np.pi * GRID.y / 5), -0.1), "mean_flow": (0.1, 0.2)},
]


def feedback(t, state, parameters):
    """It uses all of the state, whether that is a framework's or NumPy's."""
    tools = state if hasattr(state, "derivative") else state.grid
    u, v = state.velocity
    smooth = tools.filter(tools.derivative(u * v, x=1, y=2), lambda k: 1 / (1 + k**2))
    own = (1 + t) * u * state.vorticity + v * state.stream_function + smooth
    return parameters["gain"] * own + parameters["more"][0] * u


def with_everything(solve, inputs, **more):
    keywords = {key: inputs[key] for key in inputs.keys() - {"rate", "gain", "pattern"}}
    if "rate" in inputs:
        keywords |= {"random_forcing": flow.RandomForcing((1, 3), inputs["rate"]), "amplitude": 1.7}
    parameters = {"gain": inputs["gain"], "more": [inputs["pattern"]]}
    return solve(GRID, TIMES, feedback=feedback, parameters=parameters, **STEPS, **keywords, **more)


def in_numpy(grid, times, feedback, parameters, **keywords):
    keywords |= {"feedback": lambda t, state: feedback(t, state, parameters), "breakpoints": times}
    return flow.solve(grid, times, **keywords).vorticity.values


def assert_agrees_with_differences(gradient, tolerance=1e-6):
    """`gradient` is that of sum(WEIGHTS * vorticity) by the INPUTS."""
    for seed, (key, value) in enumerate(INPUTS.items(), 10):
        change = field(seed) if np.ndim(value) == 2 else value * np.arange(1, 1 + np.size(value))
        change = change.reshape(np.shape(value))
        up, down = (
            np.sum(WEIGHTS * with_everything(in_numpy, INPUTS | {key: value + h * change}))
            for h in (1e-5, -1e-5)
        )
        found = np.sum(np.asarray(gradient[key]) * change)
        assert abs(found / ((up - down) / 2e-5) - 1) < tolerance, key


def count_runs(monkeypatch):
    """A list that gets the name of each call of flow.solve and flow.linearize."""
    calls = []

    def counted(function):
        def call(*arguments, **keywords):
            calls.append(function.__name__)
            return function(*arguments, **keywords)

        return call

    for name in ("solve", "linearize"):
        monkeypatch.setattr(flow, name, counted(getattr(flow, name)))
    return calls
