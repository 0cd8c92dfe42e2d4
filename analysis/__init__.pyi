from . import typewriter as typewriter
from .agreement.levels import verify as verify
from .agreement.runs import compare as compare
from .exact.dynamics import transient as transient
from .exact.steady import steady_state as steady_state
from .plots.ensembles import plot_ensemble as plot_ensemble
from .trials import Trial as Trial
from .trials import run_trial as run_trial
