"""Networks that each strain a simulator in a different way."""

from benchmarks.appendix_f import URBAN_PICO
from benchmarks.rate import UNEQUAL_TIERS
from densenet_lib.network import Network, Tier

HARD_NETWORKS = {
    "urban picos": URBAN_PICO,
    "unequal tiers, bias and noise": UNEQUAL_TIERS,
    "20 stations per user": Network([Tier("cell", 20, 1)], users_per_km2=1),
    "12 dB of shadowing": Network([Tier("cell", 1, 1, shadowing_std_db=12)], users_per_km2=1),
    "path-loss exponent 2.5": Network(
        [Tier("cell", 2, 1, path_loss_exponent=2.5)], users_per_km2=1
    ),
    "one macro per 680 picos": Network(
        [Tier("macro", 0.1, 20), Tier("pico", 68, 0.13)], users_per_km2=119
    ),
}
