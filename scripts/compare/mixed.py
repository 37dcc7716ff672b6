"""Made-up design problems that mix real, integer and categorical variables."""

from __future__ import annotations

import math

from tasks import Choice, Design, Integer, Outputs, Real, Task

# Young's modulus (GPa), density (kg/m³), allowed stress (MPa), price per kg.
METALS = {
    "steel": (210.0, 7850.0, 350.0, 1.0),
    "titanium": (114.0, 4430.0, 800.0, 18.0),
    "brass": (100.0, 8500.0, 200.0, 6.0),
    "aluminium": (69.0, 2700.0, 240.0, 3.5),
}
# Area and second moment of a section, as shares of those of the full rectangle.
SECTIONS = {"box": (0.36, 0.59), "solid": (1.0, 1.0), "i-beam": (0.28, 0.54), "tee": (0.19, 0.21)}


def cantilever(design: Design) -> Outputs:
    """Cost against tip deflection of a ribbed beam, within a stress limit."""
    width, height, ribs, metal, section = design
    modulus, density, allowed, price = METALS[metal]
    area_share, moment_share = SECTIONS[section]
    load, length = 8e3, 1.5
    moment = moment_share * width * height**3 / 12 * (1 - 0.4 * math.exp(-ribs / 3))
    mass = density * width * height * (area_share * length + 0.01 * ribs)
    deflection = load * length**3 / (3e9 * modulus * moment)
    stress = load * length * height / (2e6 * moment)
    return [mass * price + 2 * ribs, 1e3 * deflection, stress / allowed - 1]


def gearbox(design: Design) -> Outputs:
    """The error in a two-stage ratio against size: integers only."""
    a, b, c, d = design
    return [math.sqrt(abs(b * d / (a * c) - 5.37)), float(a + b + c + d)]


# Heat transfer, friction and price of a kind of fin, relative to a plain one.
FINS = {"wavy": (1.4, 1.9, 1.2), "plain": (1.0, 1.0, 1.0), "pin": (2.1, 5.5, 2.0)}
# Heat capacity and viscosity, relative to water.
COOLANTS = {"glycol": (0.8, 3.0), "water": (1.0, 1.0), "oil": (0.45, 20.0)}


def exchanger(design: Design) -> Outputs:
    """Duty, pumping power and cost of a heat exchanger, within a limit on the speed of flow."""
    length, bore, flow, tubes, passes, fin, coolant = design
    transfer, friction, price = FINS[fin]
    capacity, viscosity = COOLANTS[coolant]
    speed = flow * passes / (785 * tubes * bore**2)
    surface = math.pi * bore * length * tubes
    conductance = 1.5 * transfer * surface * speed**0.8 / viscosity**0.3
    duty = 200 * capacity * flow * -math.expm1(-conductance / (4.2 * capacity * flow))
    power = 0.012 * friction * viscosity**0.25 * passes * length / bore * speed**2 * flow
    return [-duty, math.log1p(power), price * surface + 0.8 * passes, speed - 3]


def switchboard(design: Design) -> Outputs:
    """Each of three switches moves the best setting of two dials; no order of options helps."""
    share, dials, stages, switches = design[0], design[1:4], design[4:7], design[7:]
    waste = 0.0
    for k, (dial, stage, switch) in enumerate(zip(dials, stages, switches, strict=True)):
        code = (3 * "abcde".index(switch) + 2 * k + 1) % 5
        waste += 0.15 * code + 2 * (dial - 0.2 - 0.15 * code) ** 2 + 0.02 * (stage - 7 + code) ** 2
    return [share + waste, 1 - math.sqrt(share) + waste]


def filter_bank(design: Design) -> Outputs:
    """Two tunings pull apart, and which topology is best changes along the front."""
    *tunings, order, topology = design
    offset, bias = {"ladder": (0.1, 0.25), "lattice": (0.7, -0.3), "bridge": (0.4, 0.0)}[topology]
    ripple = 0.1 * math.sin(2.2 * order) + 0.01 * (order - 6) ** 2
    low = sum((x - offset + 0.3) ** 2 for x in tunings)
    high = sum((x - offset - 0.3) ** 2 for x in tunings)
    return [low + ripple + bias, high + ripple - bias]


UNIT = Real(0.0, 1.0)
MIXED = {
    "cantilever": Task(
        [
            Real(0.02, 0.15),
            Real(0.04, 0.3),
            Integer(0, 12),
            Choice(tuple(METALS)),
            Choice(tuple(SECTIONS)),
        ],
        objectives=2,
        constraints=1,
        simulate=cantilever,
    ),
    "gearbox": Task([Integer(12, 60)] * 4, objectives=2, constraints=0, simulate=gearbox),
    "exchanger": Task(
        [
            Real(0.5, 4.0),
            Real(0.008, 0.03),
            Real(0.5, 6.0),
            Integer(10, 120),
            Integer(1, 6),
            Choice(tuple(FINS)),
            Choice(tuple(COOLANTS)),
        ],
        objectives=3,
        constraints=1,
        simulate=exchanger,
    ),
    "switchboard": Task(
        [*[UNIT] * 4, *[Integer(0, 10)] * 3, *[Choice(tuple("abcde"))] * 3],
        objectives=2,
        constraints=0,
        simulate=switchboard,
    ),
    "filter_bank": Task(
        [*[Real(-1.0, 1.5)] * 5, Integer(1, 12), Choice(("ladder", "lattice", "bridge"))],
        objectives=2,
        constraints=0,
        simulate=filter_bank,
    ),
}
