import dataclasses
import math
import sys

import pytest
from commands import call
from scipy import stats

from densenet_lib import Network, PowerModel, Target, Tier

PICO = Tier("pico", 10, 0.13, power=PowerModel(4, 6.8, 4.3))


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("density_per_km2", -1),
        ("density_per_km2", math.nan),
        ("density_per_km2", 10**400),
        ("tx_power_w", 0),
        ("tx_power_w", "20"),
        ("bias_db", math.inf),
        ("path_loss_exponent", 2),
        ("nakagami_m", 0.4),
        ("nakagami_m", True),
        ("shadowing_std_db", -3),
        ("name", ""),
        ("power", 7),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_tier_is_refused_by_the_name_of_its_field(field, value):
    with pytest.raises(ValueError, match=f"{field} is .*must be"):
        dataclasses.replace(PICO, **{field: value})


def test_sleeping_may_not_cost_more_than_transmitting():
    with pytest.raises(ValueError, match=r"sleep_w is 8.*7\.32 W"):
        dataclasses.replace(PICO, power=PowerModel(4, 6.8, 8))


def test_a_network_refuses_no_tiers_repeated_names_and_negative_users():
    for arguments, cause in [
        (([], 1), "tiers"),
        (([PICO] * 2, 1), "twice"),
        (([PICO], -1), "users"),
    ]:
        with pytest.raises(ValueError, match=cause):
            Network(*arguments)


def test_a_misspelt_tier_gets_the_nearest_name():
    with pytest.raises(ValueError, match="Did you mean 'pico'"):
        Network([PICO], 1).with_densities({"Picos": 3})


def test_shadowing_moment_matches_integration_over_the_normal_law():
    tier = Tier("a", 1, 1, path_loss_exponent=3.5, shadowing_mean_db=-1, shadowing_std_db=8)
    expected = stats.norm(-1, 8).expect(lambda db: 10 ** (db / 10 * 2 / 3.5), lb=-99, ub=99)
    assert tier.shadowing_moment == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [({}, "no target"), ({"throughput_mbps": 5}, "bandwidth_mhz"), ({"coverage": 90}, "below 1")],
)
def test_an_incomplete_target_is_refused(fields, cause):
    with pytest.raises(ValueError, match=cause):
        Target(**fields)


def test_importing_the_library_loads_neither_matplotlib_nor_jupyter():
    loaded = call(sys.executable, "-c", "import densenet_lib, sys; print(*sys.modules)").stdout
    packages = {name.split(".")[0] for name in loaded.split()}
    assert "scipy" in packages
    assert not packages & {"matplotlib", "IPython", "jupyter_core", "nbformat", "ipywidgets"}
