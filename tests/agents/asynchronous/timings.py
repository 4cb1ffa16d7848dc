"""Limits and networks for roles that run until stopped."""

ALGORITHMS = ["a-dsa", "a-max-sum"]
DELAYS = {"delay": {"uniform": [0.01, 0.05]}}


def lossy(loss=0.3, seconds=5):
    return {"network": DELAYS | {"loss": loss}, "max_simulated": seconds}


SIMULATED = [{"max_cycles": 40}, {"max_simulated": 2}, lossy(seconds=3)]
IN_REAL_TIME = [
    {"schedule": "random", "timeout": 0.75},
    {"schedule": "async", "timeout": 0.75, "parameters": {"period": 0.005}},
]
