"""A cantilever of rectangular tube with a load at its tip: light, or stiff?"""

import json
import math
import sys

LENGTH = 2.0  # m
LOAD = 5e3  # N
POISSON = 0.3
# Density in kg/m³, Young's modulus and yield strength in Pa, price per kg.
MATERIALS = {
    "steel": (7850.0, 210e9, 355e6, 1.0),
    "aluminium": (2700.0, 69e9, 240e6, 3.0),
    "titanium": (4430.0, 114e9, 880e6, 25.0),
}


def evaluate(width: float, height: float, wall: float, alloy: str) -> dict[str, float]:
    """Return the outputs by name. The section's dimensions are in mm."""
    density, modulus, strength, price = MATERIALS[alloy]
    b, h, t = width / 1e3, height / 1e3, wall / 1e3
    area = b * h - (b - 2 * t) * (h - 2 * t)
    inertia = (b * h**3 - (b - 2 * t) * (h - 2 * t) ** 3) / 12
    stress = LOAD * LENGTH * h / (2 * inertia)
    # The compressed flange buckles as a long, simply supported plate.
    buckling_stress = math.pi**2 * modulus / (3 * (1 - POISSON**2)) * (t / b) ** 2
    mass = density * area * LENGTH
    return {
        "mass": mass,
        "stiffness": 3 * modulus * inertia / LENGTH**3 / 1e3,
        "safety": min(strength, buckling_stress) / stress,
        "cost": mass * price,
    }


if __name__ == "__main__":
    # One request or many: the same loop serves with and without `persistent`.
    for line in sys.stdin:
        print(json.dumps(evaluate(**json.loads(line)["variables"])), flush=True)
