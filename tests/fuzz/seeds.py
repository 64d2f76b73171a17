"""Writes the inputs from which the fuzzers start: python seeds.py FOLDER

HDF5 files are left out, since mutating them would test the HDF5 library and not our readers.
"""

import re
import shutil
import sys
from pathlib import Path

import numpy as np
import scipy.io
import xarray as xr

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / "tests" / "data"


def write_fields(folder):
    x = xr.DataArray(np.linspace(-np.pi, np.pi, 7), dims="x")
    y = xr.DataArray(np.arange(4)[::-1] * np.pi / 2, dims="y")
    field = (np.sin(x) * np.cos(y)).assign_coords(x=x, y=y).rename("vorticity")
    packed = {"vorticity": {"dtype": "int16", "scale_factor": 1e-3, "_FillValue": -9999}}
    field.to_netcdf(folder / "packed", format="NETCDF3_CLASSIC", encoding=packed)
    nameless = xr.DataArray([field.data] * 2, name="vorticity").to_dataset()
    nameless.assign(X=(("a", "b"), (x + 0 * y).data)).to_netcdf(
        folder / "mesh", format="NETCDF3_64BIT"
    )
    np.save(folder / "array.npy", np.asfortranarray([field.data] * 2, "f4"))
    arrays = {"vorticity": field.data.astype("f4"), "x": x.data}
    np.savez(folder / "plain.npz", **arrays)
    np.savez_compressed(folder / "packed.npz", **arrays)
    scipy.io.savemat(folder / "plain.mat", arrays)
    scipy.io.savemat(folder / "packed.mat", arrays, do_compression=True)
    field.to_pandas().round(2).to_csv(folder / "edges.csv", sep=";")
    field.to_dataframe().round(2).to_csv(folder / "points.csv")
    (folder / "marks.csv").write_text(
        "x,y,vorticity,u\n" + "".join(f'{n % 4}.5,{n // 4},"1,0{n:02}",1\'013\n' for n in range(16))
    )
    (folder / "stacked.txt").write_text("--,NA,1\n,,,\n" + "# frame\n1,2,013\n4,5,6\n" * 2)
    (folder / "octave.txt").write_text(
        "# name: x\n# type: double_range\n# base, limit, increment\n0 3 1\n"
        "# name: y\n# type: matrix\n# rows: 1\n# columns: 4\n0 1 2 3\n"
        "# name: t\n# type: scalar\nNA\n"
        "# name: vorticity\n# type: matrix\n# ndims: 3\n4 4 1\n" + "1\n2\n-999\n3\n" * 4
    )
    shutil.copy(DATA / "format-1" / "snapshot-000000.nc", folder)


def main(top):
    for name in ("case", "checkpoint", "field", "formula"):
        (top / name / "corpus").mkdir(parents=True)
    for case in (ROOT / "examples" / "cases").iterdir():
        shutil.copy(case, top / "case" / "corpus")
        for number, formula in enumerate(re.findall(r'"([^"=]*\([^"]*)"', case.read_text())):
            (top / "formula" / "corpus" / f"{case.stem}-{number}").write_text(formula)
    shutil.copy(DATA / "format-2" / "case.toml", top / "case" / "corpus")
    (top / "case" / "corpus" / "closures").write_text(
        'grid.points=8\ntime.end=1\nflow={viscosity=0,leith=1,smagorinsky=1,damping="-k"}\n'
        'tracer=[{damping="1/k"}]\ntopography={file="hills.nc",index=[0]}\n'
        'random_forcing={band=[1,2],rate=1,correlation_time=1,spectrum="k"}'
    )
    (top / "case" / "corpus" / "sweep").write_text(
        'grid.points=8\nparameters.a=1\nflow.viscosity="""a"""\ntime.end=1\nensemble.sweep.a=[1,2]'
    )
    table = '{"implicit":[[0,0],[0,1]],"explicit":[[0,0],["1",0]],"order":1}'
    (top / "case" / "corpus" / "table").write_text(
        f"grid.points=8\nflow.viscosity=0\ntime.end=1\ntime.table='{table}'"
    )
    (top / "formula" / "corpus" / "chain").write_text("0<mod(t,.3)<.1 or x")
    shutil.copy(DATA / "format-2" / "case.toml", top / "checkpoint")
    for checkpoint in DATA.glob("*/checkpoint.ierk"):
        shutil.copy(checkpoint, top / "checkpoint" / "corpus" / checkpoint.parent.name)
    write_fields(top / "field" / "corpus")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
