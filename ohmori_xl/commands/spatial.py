"""The SIQR paper's experiments on a grid."""

from dataclasses import dataclass
from pathlib import Path

from ohmori_xl.commands.sources import check_plot
from ohmori_xl.files.saving import check_target
from ohmori_xl.methods.spatial import Experiments, both_experiments
from ohmori_xl.writing.reports.drawing import SUFFIXES, write_report
from ohmori_xl.writing.reports.spatial import spatial_report


@dataclass(frozen=True)
class SpatialRequest:
    chance: float = 1.0
    runs: int = 200
    seed: int = 0
    output: Path | None = None
    plot: Path | None = None


@dataclass(frozen=True)
class SpatialOutcome:
    experiments: Experiments
    warnings: list[str]


def spatial(request: SpatialRequest) -> SpatialOutcome:
    if request.output:
        check_target(request.output, SUFFIXES)
    check_plot(request.plot)
    experiments = both_experiments(request.chance, request.runs, request.seed)
    warnings = write_report(spatial_report(experiments), request.output) if request.output else []
    if request.plot:
        from ohmori_xl.writing.plots import plot_grids

        warnings += plot_grids(experiments, request.plot)
    return SpatialOutcome(experiments, warnings)
