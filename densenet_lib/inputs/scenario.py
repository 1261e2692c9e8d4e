"""Read a scenario file."""

import math
from dataclasses import dataclass
from pathlib import Path

import yaml

from densenet_lib.network import Network, PowerModel, Tier
from densenet_lib.targets import Target


@dataclass(frozen=True)
class Scenario:
    """A planning problem."""

    name: str
    network: Network
    target: Target
    free: tuple[str, ...]

    @property
    def target_rate(self) -> float | None:
        """The target on the average rate in b/s/Hz, or None if there is none."""
        return self.target.rate


def load_scenario(path: str | Path) -> Scenario:
    """Read a scenario from a YAML file."""
    entries = yaml.safe_load(Path(path).read_text("utf-8"))
    tiers, free = [], []
    for keys in entries["tiers"]:
        name, power = keys.pop("name"), PowerModel(**keys.pop("power"))
        if "density_per_km2" not in keys:
            free.append(name)
        if "shadowing_variance_db2" in keys:
            keys["shadowing_std_db"] = math.sqrt(keys.pop("shadowing_variance_db2"))
        tiers.append(Tier(name, **{"density_per_km2": 0, **keys}, power=power))
    network = Network(tiers, entries["users_per_km2"], float(entries.get("noise_w", 0)))
    return Scenario(entries["name"], network, Target(rate=entries["target_rate"]), tuple(free))
