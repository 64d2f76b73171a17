"""Each field at the end, and as an animation through the run on one colour scale."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import netCDF4
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from results import Array, Results, read_variables, thinned

MOST_FRAMES = 150
MOST_MEMBERS = 4
MOST_FILMS = 8


@dataclass(frozen=True)
class Film:
    """One field of one flow, whose frames are read when they are needed."""

    label: str
    x: Array
    y: Array
    frames: dict[float, Callable[[], Array]]

    def nearest(self, time: float) -> float:
        return min(self.frames, key=lambda own: abs(own - time))


def read_field(snapshot: Path, name: str) -> Array:
    return read_variables(snapshot, name)[0]


def read_member(path: Path, name: str, member: int, frame: int) -> Array:
    with netCDF4.Dataset(path) as file:
        return np.asarray(file[name][member, frame])


def films_of(run: Results, name: str, most_members: int) -> list[Film]:
    if name != "vorticity" and name not in run.tracers:
        return []
    if run.snapshots:
        x, y = read_variables(next(iter(run.snapshots.values())), "x", "y")
        frames = {time: partial(read_field, path, name) for time, path in run.snapshots.items()}
        return [Film(run.label, x, y, dict(frames))]
    path = run.folder / "ensemble.nc"
    if not path.exists():
        return []
    with netCDF4.Dataset(path) as file:
        if name not in file.variables:
            return []
        x, y, times = (np.asarray(file[key][:]) for key in ("x", "y", "time"))
    return [
        Film(
            run.label if run.members.parameters else f"{run.label} {member}",
            x,
            y,
            {time: partial(read_member, path, name, member, n) for n, time in enumerate(times)},
        )
        for member in run.members.places[:most_members]
    ]


def colour_range(films: list[Film], times: list[float], is_signed: bool) -> tuple[float, float]:
    """The range holds all but the most extreme thousandth of every frame."""
    ends = np.array(
        [
            np.quantile(film.frames[film.nearest(t)](), [0.0005, 0.9995])
            for film in films
            for t in times
        ]
    )
    low, high = (-abs(ends).max(), abs(ends).max()) if is_signed else (ends.min(), ends.max())
    return (low, high) if high > low else (low - 1, high + 1)


def render(films: list[Film], name: str, times: list[float]) -> Iterator[Figure]:
    """Yields the same figure, redrawn at each of the times in turn."""
    is_signed = name == "vorticity"
    low, high = colour_range(films, times, is_signed)
    aspect = np.clip((films[0].y[1] * len(films[0].y)) / (films[0].x[1] * len(films[0].x)), 0.25, 2)
    side = 4.4 if len(films) < 3 else 3
    figure = Figure(figsize=(side * len(films) + 1.4, side * aspect + 0.7), layout="constrained")
    canvas = FigureCanvasAgg(figure)
    row = figure.subplots(1, len(films), squeeze=False)[0]
    images = []
    for axes, film in zip(row, films, strict=True):
        extent = [edge for a in (film.x, film.y) for edge in (-a[1] / 2, a[-1] + a[1] / 2)]
        style = {"cmap": "RdBu_r" if is_signed else "magma", "vmin": low, "vmax": high}
        images.append(axes.imshow([[0]], origin="lower", extent=extent, **style))
        axes.set(xlabel="x", ylabel="y" if axes is row[0] else "", title=film.label)
        axes.grid(False)
    figure.colorbar(images[0], ax=row, label=name, extend="both", shrink=0.9)
    for time in times:
        for axes, film, image in zip(row, films, images, strict=True):
            image.set_data(film.frames[film.nearest(time)]())
            axes.set_title(f"{film.label}, t = {film.nearest(time):.5g}")
        canvas.draw()
        figure.set_layout_engine("none")  # so that nothing moves from frame to frame
        yield figure


def as_image(figure: Figure) -> Image.Image:
    return Image.fromarray(np.asarray(figure.canvas.buffer_rgba())).convert("RGB")


def save_animation(frames: list[Image.Image], path: Path) -> Path:
    frames[0].save(path, save_all=True, append_images=frames[1:], duration=120, loop=0)
    return path


def draw_fields(runs: list[Results], output: Path, suffix: str) -> Iterator[Path]:
    for name in dict.fromkeys(["vorticity", *(tracer for run in runs for tracer in run.tracers)]):
        most_members = MOST_MEMBERS if len(runs) == 1 else 1
        films = [film for run in runs for film in films_of(run, name, most_members)]
        films = thinned(films, MOST_FILMS)
        pictures = sorted(runs[0].folder.glob(f"{name}-[0-9]*.png")) if len(runs) == 1 else []
        if films:
            times = thinned(list(max(films, key=lambda film: max(film.frames)).frames), MOST_FRAMES)
            next(render(films, name, times[-1:])).savefig(output / f"{name}{suffix}")
            yield output / f"{name}{suffix}"
            frames = [as_image(figure) for figure in render(films, name, times)]
            # The colour bar holds every colour, so one frame's palette serves them all.
            palette = frames[-1].quantize(method=Image.Quantize.MAXCOVERAGE)
            frames = [frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames]
            yield save_animation(frames, output / f"{name}.gif")
        elif pictures:
            print(f"There are no snapshots, so each frame of {name}.gif has colours of its own.")
            frames = [Image.open(picture) for picture in thinned(pictures, MOST_FRAMES)]
            yield save_animation(frames, output / f"{name}.gif")
        else:
            print(f"There are no snapshots of the {name}, so it has no animation.")
