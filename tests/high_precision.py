"""The average rate by a route that shares no numerics with the library, and networks to try it on.

g is mpmath's hypergeometric function at 30 digits. The integrals are adaptive, to 1e-9 or better,
and run over the paper's own variable, the serving distance.
"""

import math

import mpmath
from scipy.integrate import quad

from densenet_lib import Network, Tier


def exact_g(s, m, delta):
    # The extra digits pay for subtracting 1 when s is tiny.
    with mpmath.workdps(30 + max(0, int(-mpmath.log10(s)))):
        m, delta = mpmath.mpf(m), mpmath.mpf(delta)
        return mpmath.hyp2f1(m, -delta, 1 - delta, -s / m) - 1


def exact_rate(network, model):
    shares = [_over_distance(_discs(network, serving), serving) for serving in network.tiers]
    activities = [
        _activity(network.users_per_km2 * share / tier.density_per_km2, tier, model)
        for share, tier in zip(shares, network.tiers, strict=True)
    ]
    nats = sum(_tier_nats(network, serving, activities, model) for serving in network.tiers)
    return nats / math.log(2)


def _moment(tier):
    spread = tier.delta * tier.shadowing_std_db * math.log(10) / 10
    return 10 ** (tier.delta * tier.shadowing_mean_db / 10) * math.exp(spread**2 / 2)


def _activity(users, tier, model):
    with mpmath.workdps(60):
        users = mpmath.mpf(users)
        return {
            "bound": 1 - mpmath.exp(-users),
            "bound-as-printed": 1 - mpmath.exp(-users / _moment(tier)),
            "linear-load": min(1, users),
            "full-load": 1,
            "thinned": 1 - (1 + users / 3.5) ** -3.5,
        }[model]


def _discs(network, serving):
    """Pairs (c, p) for which the mean number of stronger stations in each tier is c R^p."""
    strength = serving.bias * serving.received_1km_w
    return [
        (
            math.pi
            * tier.density_per_km2
            * _moment(tier)
            * (tier.bias * tier.received_1km_w / strength) ** tier.delta,
            serving.path_loss_exponent * tier.delta,
        )
        for tier in network.tiers
    ]


def _over_distance(terms, serving):
    """The integral of 2πλR exp(-Σ c R^p) over R."""
    unit = min(c ** (-1 / p) for c, p in terms if c > 0)
    scaled = [(math.exp(math.log(c) + p * math.log(unit)), p) for c, p in terms if c > 0]

    def integrand(r):
        return r * math.exp(-sum(c * r**p for c, p in scaled))

    integral, _ = quad(integrand, 0, 2000, points=[0.5, 1, 2, 5, 30], epsabs=0, epsrel=1e-10)
    return 2 * math.pi * serving.density_per_km2 * _moment(serving) * unit**2 * integral


def _tier_nats(network, serving, activities, model):
    discs, m = _discs(network, serving), serving.nakagami_m

    def integrand(log_w):
        w = math.exp(log_w)  # z times the serving station's mean received power
        terms = [(w * network.noise_w / serving.received_1km_w, serving.path_loss_exponent)]
        for tier, active, (c, p) in zip(network.tiers, activities, discs, strict=True):
            share, power = (active, 1) if model == "thinned" else (1, active)
            s = mpmath.mpf(w) * power * serving.bias / tier.bias
            terms.append((c * float(1 + share * exact_g(s, tier.nakagami_m, tier.delta)), p))
        return -math.expm1(-m * math.log1p(w / m)) * _over_distance(terms, serving)

    points = [-60, -30, -15, -5, 0, 5, 15, 30, 60, 110]
    return quad(integrand, -110, 230, points=points, epsabs=0, epsrel=1e-9, limit=200)[0]


def random_network(rng, tiers):
    """A network from the whole supported range. Half of all values lie on its edge."""

    def draw(low, high):
        return float(rng.choice([low, high]) if rng.random() < 0.5 else rng.uniform(low, high))

    drawn = [
        Tier(
            f"tier {index}",
            10 ** draw(-2, 3),
            10 ** draw(-1, 2),
            bias_db=draw(-30, 30),
            path_loss_exponent=draw(2.1, 8),
            path_loss_1km_db=draw(0, 150),
            nakagami_m=round(0.5 * 400 ** draw(0, 1), 3),
            shadowing_mean_db=draw(-3, 3),
            shadowing_std_db=draw(0, 12),
        )
        for index in range(tiers)
    ]
    users_per_km2 = sum(tier.density_per_km2 for tier in drawn) * 10 ** draw(-4, 4)
    typical_signal_w = max(
        tier.received_1km_w * (math.pi * tier.density_per_km2) ** (1 / tier.delta) for tier in drawn
    )
    noise_w = 0 if rng.random() < 0.3 else typical_signal_w * 10 ** draw(-10, 8)
    return Network(drawn, users_per_km2, noise_w)
