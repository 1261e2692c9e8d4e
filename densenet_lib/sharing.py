"""What a user gets when a station splits its time among its users."""

import numpy as np
from scipy.special import exprel

from densenet_lib.association import activity, association_probabilities, users_per_station
from densenet_lib.network import Network
from densenet_lib.rate import tier_rates, without_empty_tiers


def shared_rate(network: Network, model: str = "bound") -> float:
    """Mean of a user's rate over the number of users on its station, in b/s/Hz."""
    network = without_empty_tiers(network)
    rates, users = tier_rates(network, model), users_per_station(network)
    shares = exprel(-users)
    if model in ("thinned", "refined"):
        shares = np.divide(activity(network, model), users, out=shares, where=users > 0)
    return float(association_probabilities(network) @ (rates * shares))
