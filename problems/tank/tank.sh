#!/bin/sh
# tank.sh RADIUS LENGTH WALL: a steel air tank with hemispherical ends, in mm, at 20 bar.
set -eu

awk -v radius="$1" -v barrel="$2" -v wall="$3" '
function litres(r) { return 3.141592653589793 * r * r * (barrel + 4 * r / 3) / 1e6 }
BEGIN {
  pressure = 2    # MPa
  density = 7.85  # kg per litre
  mass = density * (litres(radius + wall) - litres(radius))
  hoop_stress = pressure * (radius + wall / 2) / wall
  printf "{\"mass\": %.17g, \"volume\": %.17g, \"stress\": %.17g}\n", mass, litres(radius), hoop_stress
}'
