"""The mean of u along x, against y and time, in which jets show as stripes."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from figures.fields import MOST_FILMS, MOST_MEMBERS, Film, films_of
from results import Array, Results, thinned

MOST_TIMES = 800  # The figure has about this many pixels across.


def zonal_mean(vorticity: Array, y: Array) -> Array:
    """Along x, the mean of the vorticity is minus the y derivative of the mean of u."""
    modes = np.fft.rfft(vorticity.mean(axis=1, dtype=np.float64))
    modes[0] = 0
    modes[1:] *= 1j / (2 * np.pi * np.fft.rfftfreq(len(y), y[1])[1:])
    return np.fft.irfft(modes, len(y))


def zonal_history(film: Film) -> tuple[list[float], Array, float]:
    """The times, the means [y, time], and the speed below which a mean is only rounding."""
    times = thinned(list(film.frames), MOST_TIMES)
    means, strongest = [], 0.0
    for time in times:
        vorticity = film.frames[time]()
        means.append(zonal_mean(vorticity, film.y))
        strongest = max(strongest, float(abs(vorticity).max()))
    return times, np.array(means).T, 1e-7 * strongest * film.y[-1]


def draw_zonal_means(runs: list[Results], path: Path) -> Iterator[Path]:
    most_members = MOST_MEMBERS if len(runs) == 1 else 1
    films = [film for run in runs for film in films_of(run, "vorticity", most_members)]
    films = thinned([film for film in films if len(film.frames) > 1], MOST_FILMS)
    if not films:
        return
    figure = Figure(figsize=(9, 0.9 + 2.4 * len(films)), layout="constrained")
    column = figure.subplots(len(films), sharex=True, squeeze=False)[:, 0]
    for axes, film in zip(column, films, strict=True):
        times, means, rounding = zonal_history(film)
        # The colours may saturate during the start-up, if that is far stronger than the rest.
        later = abs(means[:, len(times) // 4 :]).max()
        top = max(min(abs(means).max(), 1.5 * later), rounding) or 1.0
        axes.grid(False)
        style = {"cmap": "RdBu_r", "vmin": -top, "vmax": top, "rasterized": True}
        mesh = axes.pcolormesh(times, film.y, means, shading="nearest", **style)
        extend = "both" if abs(means).max() > top else "neither"
        figure.colorbar(mesh, ax=axes, label="mean of u", extend=extend, pad=0.02)
        axes.set(title=f"{film.label}, {len(times)} times", ylabel="y")
    ends = [time for film in films for time in film.frames]
    column[-1].set(xlabel="t", xlim=(min(ends), max(ends)))
    figure.suptitle("Mean of u along x, without the uniform mean flow")
    figure.savefig(path)
    yield path
