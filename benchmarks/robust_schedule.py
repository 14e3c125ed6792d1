"""How Type DRO grows with buildings and with samples. With a number, its coverage over that many draws."""

import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from common import best_seconds, print_machine

import up_platform as up
from tools.cold_climate_study import load


def simulation(model: up.Model, **settings: object) -> up.Model:
    return model.with_values({f"Simulation.{name}": value for name, value in settings.items()})


def growth(folder: Path) -> None:
    seconds = {}
    for buildings, samples in ((8, 30), (30, 30), (8, 300)):
        settings = {"SampleWindow": 160, "SampleCount": samples, "Scenarios": samples, "Gap": 0.001}
        model = simulation(load(folder, 4, buildings), Radius=50 * buildings, **settings)
        solver = model.run().solver
        seconds[buildings, samples] = best_seconds(model.run, 2, time.process_time)
        print(f"{buildings} buildings, {samples} samples: {seconds[buildings, samples]:.1f} s, gap {solver['gap']:.3%}")
    print(f"30 buildings over 8: {seconds[30, 30] / seconds[8, 30]:.1f} (limit 6)")
    print(f"300 samples over 30: {seconds[8, 300] / seconds[8, 30]:.1f} (limit 15)")
    print(f"Most memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


def coverage(folder: Path, draws: int) -> None:
    """One building of case 4, by the hour. Its 60 days are repeated, so that 30 of them are drawn independently."""
    model = simulation(load(folder, 4, 1), TimeStep=60)
    kw = simulation(model, Type="None", StartHour=121, EndHour=1584).run().timeseries["RooftopPV.ElectricityGeneration"]
    np.savetxt(days := folder / "days.csv", np.tile(kw.to_numpy().reshape(-1, 24), (12, 1)), "%.4f", ",")
    for confidence, scenarios in ((0.95, 30), (0.95, 5), (0.8, 30)):
        own = simulation(model, PVSamples=days, SampleCount=30, Scenarios=scenarios, Confidence=confidence)
        results = (simulation(own, RandomSeed=seed).run() for seed in range(draws))
        share = np.mean([r.solver["planned_cost"] >= r.robustness["unseen"]["mean_cost"] for r in results])
        print(
            f"Confidence {confidence}, {scenarios} scenarios: the plan covers the unseen mean in {share:.1%} of {draws}"
        )


if __name__ == "__main__":
    print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        coverage(Path(scratch), int(sys.argv[1])) if len(sys.argv) > 1 else growth(Path(scratch))
