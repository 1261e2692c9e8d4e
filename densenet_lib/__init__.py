"""Energy-efficient dense cellular networks: analysis, simulation and planning."""

from densenet_lib.association import MODELS, activity, association_probabilities, users_per_station
from densenet_lib.consumption import annual_footprint, idle_asleep
from densenet_lib.deployment import (
    Deployment,
    NoMinimumError,
    PrecisionWarning,
    UnreachableTargetError,
    optimal_deployment,
)
from densenet_lib.energy import SleepSavings, sleep_savings
from densenet_lib.inputs import Scenario, load_scenario, read_traffic_profile
from densenet_lib.network import Network, PowerModel, Tier
from densenet_lib.parallel import sweep
from densenet_lib.profile import TrafficProfile
from densenet_lib.rate import average_rate
from densenet_lib.sharing import shared_rate
from densenet_lib.simulation import LongRunWarning, Simulation, simulate
from densenet_lib.sinr import coverage, rate_quantile
from densenet_lib.targets import Target

__version__ = "1.0.0"

__all__ = [
    "MODELS",
    "Deployment",
    "LongRunWarning",
    "Network",
    "NoMinimumError",
    "PowerModel",
    "PrecisionWarning",
    "Scenario",
    "Simulation",
    "SleepSavings",
    "Target",
    "Tier",
    "TrafficProfile",
    "UnreachableTargetError",
    "activity",
    "annual_footprint",
    "association_probabilities",
    "average_rate",
    "coverage",
    "idle_asleep",
    "load_scenario",
    "optimal_deployment",
    "rate_quantile",
    "read_traffic_profile",
    "shared_rate",
    "simulate",
    "sleep_savings",
    "sweep",
    "users_per_station",
]
