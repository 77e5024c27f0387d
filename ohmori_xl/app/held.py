"""R0 and the input that it is another way to give. The one that was typed last is held, and the other follows."""

import numpy as np

from ohmori_xl.app.typed import as_typed
from ohmori_xl.app.work import Work
from ohmori_xl.base.wording import significant
from ohmori_xl.engine.definition import Unit
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.targets import Target
from ohmori_xl.models import terms_of

R0 = "R0"


def paired_with_r0(work: Work) -> str:
    """The input that R0 is another way to give, or ""."""
    term = terms_of(work.model).get(R0)
    return term.gives if term else ""


def on_day_1(scenario: Scenario, symbol: str) -> str:
    """Either of the pair, as its box shows it."""
    term = terms_of(scenario.model)[R0]
    value = scenario.values[term.gives][0]
    if symbol == R0:
        value /= Target(term.gives, term=term).as_input(np.float64(1), scenario.values)  # the two are in proportion
    return as_typed(significant(value, 4), Unit.FACTOR)


def r0_moved(work: Work, base: Scenario) -> list[str]:
    """A warning, or none. A file holds no R0, though its author may have typed one."""
    paired = paired_with_r0(work)
    if not (paired and work.basis.facts) or R0 in work.edits or paired in work.edits:
        return []
    before, now = on_day_1(work.basis.scenario, R0), on_day_1(base, R0)
    if before == now:
        return []
    return [
        f"R0 has moved from {before} to {now}, because the file's “{work.model.inputs[paired].name}” is held. "
        f"To hold R0 instead, type {before} in its box."
    ]
