import numpy as np
import pytest
from scipy import linalg

from recatape.analysis.exact import generator


@pytest.fixture(scope="session")
def film():
    """Return the states of a machine in frames, drawn with scipy's matrix exponential."""

    def states(machine, frames, frame, seed):
        ladder = np.cumsum(linalg.expm(generator(machine) * frame), axis=1)
        path = [machine.index()]
        for u in np.random.default_rng(seed).random(frames - 1):
            path.append(int(np.searchsorted(ladder[path[-1], :-1], u)))
        return np.array(path)

    return states
