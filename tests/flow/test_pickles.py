"""What a release has pickled goes on as it did there."""

import pickle

import numpy as np
import pytest
from pickled_runs import RUNS

from conftest import DATA, largest

pytestmark = pytest.mark.filterwarnings("ignore:.*under-resolved")


@pytest.mark.parametrize("name", RUNS)
@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_pickle_goes_on_as_in_its_release(version, name):
    folder = DATA / f"format-{version}-pickles"
    run = pickle.loads((folder / f"{name}.pickle").read_bytes())
    assert run.time == 0.5
    run = pickle.loads(pickle.dumps(run))
    run.advance_to(1)
    found = np.array([run.vorticity, run.tracers["dye"], *run.velocity])
    assert run.diagnostics.enstrophy == pytest.approx(np.mean(found[0] ** 2) / 2)
    assert run.spectra.energy_spectrum.sum() == pytest.approx(run.diagnostics.energy.item())
    # Error control may take other steps than it did, but within its tolerance.
    assert largest(found - np.load(folder / f"{name}.npy")) < (1e-6 if name == "error" else 1e-10)
