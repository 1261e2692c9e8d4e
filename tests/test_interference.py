import math

import numpy as np
import pytest
from high_precision import exact_g
from reference import REFERENCE, reference_network
from scipy.integrate import quad

from densenet_lib.interference import g, g_rayleigh, g_rayleigh_alpha4, interference_mgf

ARGUMENTS = np.logspace(-12, 20, 17)


def exact(m, alpha):
    return [float(exact_g(s, m, 2 / alpha)) for s in ARGUMENTS]


def test_g_is_right_where_scipys_hypergeometric_function_fails():
    assert 1 + g(10, 2.5, 4 + 1e-13) == pytest.approx(5.3367489063, abs=1e-10)
    assert 1 + g(1e6, 200, 5) == pytest.approx(373.84376962, abs=1e-8)


@pytest.mark.parametrize("alpha", [2.1, 3, 4, 8])
@pytest.mark.parametrize("m", [0.5, 1, 2.5, 200])
def test_g_matches_mpmath(m, alpha):
    np.testing.assert_allclose(g(ARGUMENTS, m, alpha), exact(m, alpha), rtol=1e-11)


@pytest.mark.parametrize("alpha", [2.1, 3, 4, 8])
def test_the_rayleigh_form_matches_mpmath(alpha):
    np.testing.assert_allclose(g_rayleigh(ARGUMENTS, alpha), exact(1, alpha), rtol=1e-11)


def test_the_arctan_form_matches_mpmath():
    np.testing.assert_allclose(g_rayleigh_alpha4(ARGUMENTS), exact(1, 4), rtol=1e-13)


def test_every_mgf_is_one_at_zero():
    assert g(0, 3, 3.5) == g_rayleigh(0, 3.5) == g_rayleigh_alpha4(0) == 0
    assert interference_mgf(reference_network("unequal_tiers"), 0, "tier 0", 0.2) == 1


@pytest.mark.parametrize("model", ["bound", "thinned"])
def test_the_mgf_matches_the_poisson_integral_over_the_plane(model):
    network, z, distance = reference_network("unequal_tiers"), 0.02, 0.2
    serving_level = 10**0.6 * 0.13 * distance**-4.2

    def exponent(tier, share):
        users = network.users_per_km2 * share / tier.density_per_km2
        on, scale = (1, -math.expm1(-users))
        if model == "thinned":
            on, scale = (1 - (1 + users / 3.5) ** -3.5, 1)
        alpha, m, power = tier.path_loss_exponent, tier.nakagami_m, tier.tx_power_w
        nearest = (tier.bias * power / serving_level) ** (1 / alpha)
        rings, _ = quad(
            lambda r: -2 * r * math.expm1(-m * math.log1p(z * scale * power / r**alpha / m)),
            nearest,
            math.inf,
        )
        return math.pi * on * tier.density_per_km2 * tier.shadowing_moment * rings

    expected = math.exp(
        -sum(map(exponent, network.tiers, REFERENCE["unequal_tiers"]["association"]))
    )
    mgf = interference_mgf(network, [[z]], "tier 1", distance, model)
    np.testing.assert_allclose(mgf, [[expected]], rtol=1e-7, strict=True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((-1,), "s is -1"), ((1, 0.2), "nakagami_m is 0.2"), ((1, 1, 2), "path_loss_exponent is 2")],
)
def test_g_names_a_wrong_argument(arguments, message):
    with pytest.raises(ValueError, match=message):
        g(*arguments)
