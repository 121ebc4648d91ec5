"""The ageing rule. The kernels have their own copy, and so has the simulator, which checks both."""

# A multiplier stops growing here, so that it stays finite.
MAX_MULTIPLIER = 1e100


def after_action(age: float, multiplier: float, age_factor: float, hazard_factor: float) -> tuple[float, float]:
    """The effective age and the hazard multiplier just after an action. A replacement resets the multiplier."""
    if age_factor == 0 and hazard_factor == 1:
        return 0.0, 1.0
    return age * age_factor, min(multiplier * hazard_factor, MAX_MULTIPLIER)
