#!/bin/sh
# Stands in for your simulation: a cantilever tube, 1 m long, with 1 kN at its tip.
# Try it by hand:  sh simulator.sh 60 2.5 steel
#
# Print whatever you like; the last JSON object is the reply. To fail a design, exit with a
# non-zero code or print {"error": "why"}. The search goes on, and steers away from it.

# LC_ALL=C keeps the decimal point a point.
LC_ALL=C awk -v diameter="$1" -v wall="$2" -v alloy="$3" 'BEGIN {
    span = 1000                                      # mm
    load = 1000                                      # N
    modulus = (alloy == "steel") ? 210000 : 70000    # MPa
    density = (alloy == "steel") ? 7.85e-6 : 2.7e-6  # kg/mm^3

    bore = diameter - 2 * wall
    if (bore < 0) {
        print "{\"error\": \"the wall is thicker than the radius\"}"
        exit
    }
    pi = atan2(0, -1)
    area = pi / 4 * (diameter ^ 2 - bore ^ 2)
    inertia = pi / 64 * (diameter ^ 4 - bore ^ 4)

    mass = density * area * span
    deflection = load * span ^ 3 / (3 * modulus * inertia)
    stress = load * span * diameter / (2 * inertia)
    printf "{\"mass\": %.9g, \"deflection\": %.9g, \"stress\": %.9g}\n", mass, deflection, stress
}'
