from . import widgets as widgets
from ._channel import BurstChannel as BurstChannel
from ._channel import Channel as Channel
from ._channel import MiddletonChannel as MiddletonChannel
from ._codes import Code as Code
from ._codes import Decoded as Decoded
from ._codes import DenseCode as DenseCode
from ._coupling import Coupling as Coupling
from ._descriptions import load_code as load_code
from ._design import design as design
from ._evolution import coupled_threshold as coupled_threshold
from ._evolution import state_evolution as state_evolution
from ._priors import GaussianMixture as GaussianMixture
from ._recover import Recovered as Recovered
from ._recover import recover as recover
from ._sweeps import SweepPoint as SweepPoint
from ._sweeps import load_sweep as load_sweep
from ._sweeps import sweep as sweep
from ._theory import Thresholds as Thresholds
from ._theory import potential as potential
from ._theory import thresholds as thresholds

__version__: str
