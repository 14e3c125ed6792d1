"""Times `env.step` beside CityLearn's, on two of its data sets: python benchmarks/learning_steps.py INTERPRETER

INTERPRETER is the Python of a virtual environment of CityLearn's own, made by:

    pip install --no-deps citylearn==3.0.2
    pip install gymnasium==0.28.1 'numpy<2' pandas pyyaml simplejson requests platformdirs scikit-learn==1.2.2

Both programs take the same random actions from the first hour, with one central agent and every observation.
"""

import json
import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from common import print_machine, reference_data

from up_platform.gym import make, make_vector

DATA_SETS = ("citylearn_challenge_2020_climate_zone_1", "citylearn_challenge_2022_phase_1")
STEPS, ROUNDS = 1000, 3
# One call of the engine, and four.
COPIES = (64, 256)


def time_citylearn(python: str, schema: Path, actions: np.ndarray) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        np.save(file := Path(folder) / "actions.npy", actions)
        command = [Path(python).absolute(), Path(__file__).resolve().with_name("citylearn_side.py"), schema, file]
        printed = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, cwd=folder).stdout
    found = json.loads(printed.splitlines()[-1])
    return found["seconds"], found["reward"]


def time_ours(env: Any, actions: np.ndarray) -> tuple[float, float]:
    """Seconds per step, and the rewards of the first copy."""
    env.reset()
    start = time.process_time()
    rewards = [env.step(action)[1] for action in actions]
    return (time.process_time() - start) / len(actions), float(np.reshape(rewards, (len(actions), -1))[:, 0].sum())


def main(python: str) -> None:
    print_machine()
    for name in DATA_SETS:
        schema = (reference_data() / "citylearn/datasets" / name / "schema.json").resolve()
        one, vectors = make(schema), [make_vector(schema, count) for count in COPIES]
        actions = np.random.default_rng(0).uniform(-0.5, 0.5, (STEPS, *vectors[-1].action_space.shape))
        actions = actions.astype(np.float32)
        first = actions[:, 0].copy()
        rounds = [
            (
                time_citylearn(python, schema, first),
                time_ours(one, first),
                *(time_ours(many, actions[:, : many.num_envs]) for many in vectors),
            )
            for _ in range(ROUNDS)
        ]
        (theirs, reward), (single, own), *of_vectors = (min(times) for times in zip(*rounds, strict=True))
        assert math.isclose(own, reward, rel_tol=1e-5), "The rewards differ from CityLearn's."
        print(f"{name}, processor time, best of {ROUNDS} rounds of {STEPS} steps")
        print(f"  CityLearn   {1e6 * theirs:8.1f} us a step")
        print(f"  one copy    {1e6 * single:8.1f} us a step: {theirs / single:,.0f} times as fast (goal 100)")
        for count, (seconds, of_copy) in zip(COPIES, of_vectors, strict=True):
            assert math.isclose(of_copy, own), "A copy's rewards differ."
            print(
                f"  {count:3} copies  {1e9 * seconds / count / len(one.buildings):8.1f} ns a building-step: "
                f"{theirs / seconds * count:,.0f} times as fast (goal 2,000)"
            )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
