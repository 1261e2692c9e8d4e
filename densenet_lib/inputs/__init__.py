"""Readers for the files that people bring: scenarios and traffic exports."""

from densenet_lib.inputs.chapters import chapter_inputs
from densenet_lib.inputs.differences import is_same_day, scenario_differences
from densenet_lib.inputs.scenario import Scenario, load_scenario
from densenet_lib.inputs.traffic import TrafficWarning, read_traffic_profile

__all__ = [
    "Scenario",
    "TrafficWarning",
    "chapter_inputs",
    "is_same_day",
    "load_scenario",
    "read_traffic_profile",
    "scenario_differences",
]
