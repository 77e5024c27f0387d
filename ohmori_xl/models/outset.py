"""How a run sets out, in the two numbers by which epidemiologists know a disease."""

import math

from ohmori_xl.engine.definition import Model
from ohmori_xl.engine.simulation import Run, evaluate
from ohmori_xl.models import has_our_equations

LABELS = {"starting_R": "Starting R (on day 1)", "generation_time": "Generation time, in days"}


def outset_equations(model: Model) -> dict[str, str]:
    """By key, for day 1. There are none where the equations are the user's own."""
    if not (model.generation_time and has_our_equations(model)):
        return {}
    return dict(zip(LABELS, (model.reproduction, model.generation_time), strict=True))


def outset_of(run: Run) -> dict[str, float | None]:
    equations = outset_equations(run.model)
    found = evaluate(run.scenario.lasting(1), list(equations.values())) if equations else {}
    values = {key: float(found[equation][0]) for key, equation in equations.items()}
    return dict.fromkeys(LABELS) | {key: value for key, value in values.items() if math.isfinite(value)}
