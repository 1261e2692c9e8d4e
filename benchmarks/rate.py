"""The average rate as a careful reader of the paper would compute it.

SciPy's ``dblquad`` integrates the paper's rate formula to 1e-6, with the general form of Lemma 1
as printed. The integrand is scalar and its constants are hoisted. Activity is the corrected load
function, so the result is the library's ``"bound"``.
"""

import math
import warnings

from scipy.integrate import IntegrationWarning, dblquad, quad
from scipy.special import hyp2f1

from densenet_lib.network import Network, Tier

TOLERANCE = 1e-6

UNEQUAL_TIERS = Network(
    [
        Tier("macro", 0.5, 20, path_loss_exponent=3.5, nakagami_m=1.5, shadowing_std_db=6),
        Tier(
            "pico",
            6,
            0.13,
            bias_db=6,
            path_loss_exponent=4.2,
            nakagami_m=3,
            shadowing_mean_db=-1,
            shadowing_std_db=4,
        ),
    ],
    users_per_km2=5,
    noise_w=2,
)


def baseline(network: Network) -> float:
    """The average rate in b/s/Hz, by adaptive quadrature."""
    activities = [
        1 - math.exp(-network.users_per_km2 * _association(network, tier) / tier.density_per_km2)
        for tier in network.tiers
    ]
    return sum(_tier_share(network, tier, activities) for tier in network.tiers) / math.log(2)


def _pi_density(tier: Tier) -> float:
    return math.pi * tier.density_per_km2 * tier.shadowing_moment


def _advantage(tier: Tier, serving: Tier) -> float:
    return tier.bias * tier.received_1km_w / (serving.bias * serving.received_1km_w)


def _association(network: Network, serving: Tier) -> float:
    terms = [
        (_pi_density(t) * _advantage(t, serving) ** t.delta, serving.path_loss_exponent * t.delta)
        for t in network.tiers
    ]
    integral, _ = quad(lambda r: r * math.exp(-sum(c * r**p for c, p in terms)), 0, math.inf)
    return 2 * _pi_density(serving) * integral


def _tier_share(network: Network, serving: Tier, activities: list[float]) -> float:
    """One serving tier's part of the rate, in nats."""
    constants = [
        (
            _pi_density(tier),
            _advantage(tier, serving),
            activity * tier.received_1km_w,
            tier.nakagami_m,
            tier.delta,
            math.gamma(1 - tier.delta)
            * math.gamma(tier.nakagami_m + tier.delta)
            / math.gamma(tier.nakagami_m),
        )
        for tier, activity in zip(network.tiers, activities, strict=True)
    ]
    alpha, shape, signal_w = serving.path_loss_exponent, serving.nakagami_m, serving.received_1km_w
    front, noise_w = 2 * _pi_density(serving), network.noise_w

    def integrand(z: float, distance: float) -> float:
        loss = distance**alpha
        exponent = z * noise_w
        for pi_density, advantage, power_w, m, delta, gammas in constants:
            edge_loss = advantage * loss
            disc = edge_loss**delta
            ratio = m * edge_loss / (z * power_w)
            series = hyp2f1(m + 1, m + delta, m + delta + 1, -ratio)
            lemma_1 = (
                gammas * (z * power_w / m) ** delta
                + disc * ((1 + 1 / ratio) ** -m - 1)
                - disc * m / (m + delta) * ratio**m * series
            )
            exponent += pi_density * (lemma_1 + disc)
        signal = 1 - (1 + z * signal_w / (loss * shape)) ** -shape
        return front * distance * math.exp(-exponent) * signal / z

    # SciPy complains of one inner integral. The answer is right all the same, as a test checks.
    with warnings.catch_warnings(action="ignore", category=IntegrationWarning):
        return dblquad(integrand, 0, math.inf, 0, math.inf, epsabs=TOLERANCE, epsrel=TOLERANCE)[0]
