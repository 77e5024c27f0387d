"""How near the peak of beds in `forecast --model planning` comes to that of a simulated epidemic, from noisy counts.

python -m benchmarks.plan_quality
"""

import numpy as np

from ohmori_xl.engine.simulation import evaluate
from ohmori_xl.methods.forecast.plan import Assumptions, plan_for
from ohmori_xl.methods.forecast.projection import outlook_of
from ohmori_xl.reading.changes import Adjustments
from ohmori_xl.reading.counts.series import Counts
from tests import planning_oracle

SEEDS, REPORTED, WEEKDAYS = 20, 0.25, (1.2, 1.2, 1.2, 1.1, 1.1, 0.7, 0.5)
EPIDEMIC = {"TN1": 1e6, "P1": 50, "pfc": 1.1667, "h": 0.02}
TRIALS = {  # changes to that epidemic, days of counts, and their scatter beyond Poisson's
    "Re 1.4": ({}, 56, 0.15),
    "Re 1.4, noisier": ({}, 56, 0.25),
    "Re 1.25, with a fifth immune": ({"v": 0.2, "pfc": 1.3}, 90, 0.15),
    "Re 1.4, and 15% less from day 45": ({"icf": {45: 0.85}}, 77, 0.15),
}


def errors(changes: dict, days: int, scatter: float) -> np.ndarray:
    epidemic = planning_oracle.simulate(planning_oracle.daily_inputs(EPIDEMIC | changes, 300), "standard")
    means = REPORTED * np.append(np.zeros(6), [day["AP"] for day in epidemic])[:days] * np.resize(WEEKDAYS, days)
    random, size, peaks = np.random.default_rng(0), 1 / scatter**2, []
    for _ in range(SEEDS):
        counts = Counts("", random.negative_binomial(size, size / (size + means)).astype(float), None)
        plan = plan_for(outlook_of(counts, 1e6, 1, seed=0), 1e6, Assumptions(REPORTED, changes.get("v", 0)), None)
        peaks.append(evaluate(Adjustments({"h": EPIDEMIC["h"]}).apply(plan.scenario)[0], ["H"])["H"].max())
    return np.abs(np.array(peaks) / max(day["H"] for day in epidemic) - 1)


if __name__ == "__main__":
    print("| Epidemic | Days of counts | Scatter | Median error | Within 15% |")
    for name, (changes, days, scatter) in TRIALS.items():
        found = errors(changes, days, scatter)
        print(f"| {name} | {days} | {scatter:.0%} | {np.median(found):.0%} | {np.mean(found < 0.15):.0%} |", flush=True)
