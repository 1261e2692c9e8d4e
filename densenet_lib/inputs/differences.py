"""How a scenario or a day of traffic differs from another."""

import numpy as np

from densenet_lib.inputs.scenario import Scenario
from densenet_lib.network import Tier
from densenet_lib.profile import TrafficProfile

# What a quantity is called, its value, and its unit.
_Quantities = dict[str, tuple[float | None, str]]


def is_same_day(profile: TrafficProfile, reference: TrafficProfile) -> bool:
    """Whether two profiles have the same steps and, to within rounding, the same loads."""
    return np.array_equal(profile.hours, reference.hours) and np.allclose(
        profile.load, reference.load
    )


def scenario_differences(scenario: Scenario, reference: Scenario) -> list[str]:
    """Short plain sentences on what ``scenario`` changes in ``reference``.

    Tiers are matched by name. The scenarios' own names and the order of their tiers do not count,
    nor do differences beyond the fourth significant figure. The sentences are text, not Markdown.
    """
    ours, theirs = _overall(scenario), _overall(reference)
    sentences = [f"The {change}." for change in _changes(ours, theirs)]
    for tier in scenario.network.tiers:
        standing = f"already stands, at {_figure(tier.density_per_km2)} per km²"
        is_free = tier.name in scenario.free
        if tier.name not in reference.network.names:
            role = "the optimiser chooses its density" if is_free else f"it {standing}"
            power = _figure(tier.tx_power_w)
            sentences.append(f"Tier “{tier.name}” is new: it transmits {power} W, and {role}.")
            continue
        other = reference.network.tier(tier.name)
        ours, theirs = _of_tier(tier), _of_tier(other)
        if is_free != (tier.name in reference.free):
            role = "is left to the optimiser" if is_free else standing
            sentences.append(f"Tier “{tier.name}” {role}.")
        elif not is_free:
            ours["density"] = tier.density_per_km2, " per km²"
            theirs["density"] = other.density_per_km2, " per km²"
        if changes := _changes(ours, theirs):
            sentences.append(f"In tier “{tier.name}”, the {'; the '.join(changes)}.")
    absent = [name for name in reference.network.names if name not in scenario.network.names]
    return sentences + [f"There is no tier “{name}”." for name in absent]


def _overall(scenario: Scenario) -> _Quantities:
    target = scenario.target
    threshold_db = None if target.coverage is None else target.coverage_threshold_db
    return {
        "user density": (scenario.network.users_per_km2, " per km²"),
        "target rate": (target.rate, " b/s/Hz"),
        "target throughput": (target.throughput_mbps, " Mb/s"),
        "bandwidth": (target.bandwidth_mhz, " MHz"),
        "target coverage": (target.coverage and 100 * target.coverage, " %"),
        "coverage threshold": (threshold_db, " dB"),
        "noise": (scenario.network.noise_w, " W"),
    }


def _of_tier(tier: Tier) -> _Quantities:
    power = tier.power
    return {
        "transmit power": (tier.tx_power_w, " W"),
        "bias": (tier.bias_db, " dB"),
        "path-loss exponent": (tier.path_loss_exponent, ""),
        "path loss at 1 km": (tier.path_loss_1km_db, " dB"),
        "Nakagami m": (tier.nakagami_m, ""),
        "shadowing mean": (tier.shadowing_mean_db, " dB"),
        "shadowing standard deviation": (tier.shadowing_std_db, " dB"),
        "power slope": (power.slope if power else None, ""),
        "circuit power": (power.circuit_w if power else None, " W"),
        "sleep power": (power.sleep_w if power else None, " W"),
    }


def _changes(ours: _Quantities, theirs: _Quantities) -> list[str]:
    changes = []
    for quantity, (value, unit) in ours.items():
        new, old = _figure(value), _figure(theirs[quantity][0])
        if new == old:
            continue
        if not new:
            changes.append(f"{quantity} of {old}{unit} is dropped")
        else:
            changes.append(f"{quantity} is {new}{unit}" + (f", not {old}" if old else ""))
    return changes


def _figure(value: float | None) -> str:
    """Four significant figures, with no exponent for everyday sizes."""
    return "" if value is None else f"{float(f'{value:.4g}') + 0:g}"
