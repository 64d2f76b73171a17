"""Draws the series, spectra and fields of a run or an ensemble, or of several side by side."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from figures.fields import draw_fields
from figures.series import draw_overview
from figures.spectra import draw_average_spectra, has_spectra
from figures.zonal_mean import draw_zonal_means
from results import Results, combinations, read_series


def load(folders: list[Path]) -> list[Results]:
    """Each combination of a sweep counts as a run of its own."""
    names = [folder.resolve().name for folder in folders]
    labels = names if len(set(names)) == len(names) else [str(folder) for folder in folders]
    runs = []
    for folder, label in zip(folders, labels, strict=True):
        groups = combinations(folder)
        for members in groups:
            words = [f"{name} = {value:g}" for name, value in members.parameters.items()]
            if len(folders) > 1 or not words:
                words.insert(0, label)
            runs.append(Results(folder, ", ".join(words), members))
        if not groups:
            runs.append(Results(folder, label))
    return runs


def draw(runs: list[Results], output: Path, options: argparse.Namespace) -> Iterator[Path]:
    output.mkdir(parents=True, exist_ok=True)
    suffix = "." + options.format
    yield draw_overview(runs, output / f"overview{suffix}")
    if any(has_spectra(run, options.average) for run in runs):
        path = output / f"spectra{suffix}"
        yield draw_average_spectra(runs, path, options.average, options.slopes)
    yield from draw_zonal_means(runs, output / f"zonal-mean{suffix}")
    yield from draw_fields(runs, output, suffix)


def main() -> None:
    parser = argparse.ArgumentParser(prog="ierk plot", description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+", metavar="DIR", help="the results of a run")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="DIR",
        help="for the figures; the run's own folder, or for several ./comparison",
    )
    parser.add_argument(
        "--average",
        type=float,
        nargs=2,
        metavar=("FROM", "TO"),
        help="average the spectra of the snapshots over these times; "
        "the run's own averages, or else the second half",
    )
    parser.add_argument(
        "--slopes",
        type=float,
        nargs="*",
        default=[-5 / 3, -3],
        metavar="P",
        help="the powers of k to draw beside the energy spectrum; -1.667 -3",
    )
    parser.add_argument(
        "--format", choices=("png", "pdf", "svg"), default="png", help="of the still figures; png"
    )
    options = parser.parse_args()
    folders = options.folders
    try:
        for folder in folders:
            if not (folder / "series.csv").is_file() or not read_series(folder):
                parser.error(f"{folder} holds no series.csv with results")
        output = options.output or (folders[0] if len(folders) == 1 else Path("comparison"))
        for path in draw(load(folders), output, options):
            print(path)
    except ValueError as error:
        parser.error(str(error))
    except OSError as error:
        parser.exit(1, f"ierk plot: {error}\n")


if __name__ == "__main__":
    main()
