"""Run by learning_steps.py with CityLearn's interpreter: prints its seconds per step, and the sum of its rewards."""

import json
import os
import sys
import time

os.environ["CITYLEARN_OFFLINE"] = "1"

import numpy as np
from citylearn.citylearn import CityLearnEnv

schema, actions = sys.argv[1], np.load(sys.argv[2]).tolist()
env = CityLearnEnv(schema, central_agent=True, offline=True)
env.reset()
start = time.process_time()
rewards = [env.step([action])[1][0] for action in actions]
seconds = (time.process_time() - start) / len(actions)
print(json.dumps({"seconds": seconds, "reward": float(np.sum(rewards, dtype=float))}))
