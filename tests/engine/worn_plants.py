"""Random plants whose components start with hazard multipliers, and whose work is paid by the hour."""

from dataclasses import replace

from selmaint_engine.model import Crew
from tests.engine.plants import random_plant


def worn_plant(rng, size, actions=2, *, paid=True):
    plant = random_plant(rng, size, actions)
    components = tuple(replace(unit, hazard_multiplier=rng.choice([0.6, 1, 1.7])) for unit in plant.components)
    plant = replace(plant, components=components, time_unit="months")
    if not paid:
        return plant
    actions = tuple(replace(action, crew="Fitters", people=rng.choice([1, 2])) for action in plant.actions)
    return replace(plant, actions=actions, crews=(Crew("Fitters", people=2, hourly_rate=0.001),))
