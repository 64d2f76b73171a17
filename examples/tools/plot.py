"""Draws a run's series, steps and spectra as overview.png, and its pictures as vorticity.gif."""

import argparse
from pathlib import Path
from typing import TypeVar

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from PIL import Image

from results import Series, panels, read_series, read_variables, snapshots

Item = TypeVar("Item")


def thinned(items: list[Item], most: int) -> list[Item]:
    """Evenly spread, and always with the last."""
    places = np.linspace(len(items) - 1, 0, min(most, len(items))).round().astype(int)
    return [items[place] for place in places[::-1]]


def draw_budget(axes: Axes, series: Series, quantity: str) -> None:
    for term in ("injection", "dissipation"):
        axes.plot(series["time"], series[f"{quantity}_{term}"], label=term)
    axes.set(title=f"{quantity.capitalize()} budget", xlabel="t")
    axes.legend()


def draw_steps(axes: Axes, runs: dict[str, Series]) -> None:
    for series in runs.values():
        taken = series["step"] > 0
        axes.semilogy(series["time"][taken], series["step"][taken])
    low, high = axes.get_ylim()
    margin = max(1.0, np.sqrt(10 * low / high))  # a decade at least, or rounding would show
    axes.set(title="Step", xlabel="t", ylim=(low / margin, high * margin))


def draw_spectra(row: list[Axes], files: list[Path]) -> None:
    names = ("energy_spectrum", "energy_flux", "enstrophy_flux")
    peak = 0.0
    for index, file in enumerate(files):
        time, k, *profiles = read_variables(file, "time", "k", *names)
        colour = mpl.colormaps["viridis_r"]((index + 1) / len(files))
        peak = max(peak, float(np.max(profiles[0])))
        for axes, profile in zip(row, profiles, strict=True):
            axes.semilogx(k, profile, color=colour, label=f"t = {float(time):.4g}")
    for axes, name in zip(row, names, strict=True):
        axes.set(title=name.replace("_", " ").capitalize(), xlabel="k")
    if peak > 0:
        row[0].set(yscale="log", ylim=(1e-13 * peak, 3 * peak))
    row[0].legend()


def draw_overview(folder: Path) -> Path:
    series = read_series(folder)
    files = thinned(snapshots(folder), 6)
    figure, axes = panels(3 if files else 2, 3)
    for panel, name in zip(axes[0], ("energy", "enstrophy", "palinstrophy"), strict=True):
        panel.plot(series["time"], series[name])
        panel.set(title=name.capitalize(), xlabel="t")
    draw_budget(axes[1, 0], series, "energy")
    draw_budget(axes[1, 1], series, "enstrophy")
    draw_steps(axes[1, 2], {"": series})
    if files:
        draw_spectra(list(axes[2]), files)
    figure.suptitle(folder.resolve().name, parse_math=False)
    figure.savefig(folder / "overview.png")
    return folder / "overview.png"


def animate(folder: Path, pictures: list[Path]) -> Path:
    first, *rest = (Image.open(picture) for picture in thinned(pictures, 300))
    first.save(folder / "vorticity.gif", save_all=True, append_images=rest, duration=120, loop=0)
    return folder / "vorticity.gif"


def main() -> None:
    parser = argparse.ArgumentParser(prog="ierk plot", description=__doc__)
    parser.add_argument("folder", type=Path, help="the output folder of a run")
    folder = parser.parse_args().folder
    if not (folder / "series.csv").is_file() or not read_series(folder):
        parser.error(f"{folder} holds no series.csv with results")
    try:
        print(draw_overview(folder))
        if pictures := sorted(folder.glob("vorticity-*.png")):
            print(animate(folder, pictures))
        else:
            print("The run wrote no pictures, so there is no animation.")
    except OSError as error:
        parser.exit(1, f"ierk plot: {error}\n")


if __name__ == "__main__":
    main()
