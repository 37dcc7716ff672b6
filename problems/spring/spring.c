/* A steel compression spring under a fixed load, written as a black box for NOMAD.
 * The file named by the argument holds the wire and coil diameters (mm) and the active turns.
 * It prints two constraints (met at or below zero), the mass (g) and the shear stress (MPa). */
#include <stdio.h>

static const double PI = 3.141592653589793;
static const double LOAD = 400;           /* N */
static const double SHEAR_MODULUS = 79e3; /* MPa */
static const double DENSITY = 7.85e-3;    /* g per cubic mm */
static const double LEAST_TRAVEL = 25;    /* mm */
static const double LEAST_INDEX = 4;      /* a tighter coil cannot be wound */

int main(int argc, char **argv) {
    double wire, coil;
    int turns;
    FILE *input = argc == 2 ? fopen(argv[1], "r") : NULL;
    if (!input || fscanf(input, "%lf %lf %d", &wire, &coil, &turns) != 3) {
        fputs("usage: spring FILE, where FILE holds WIRE COIL TURNS\n", stderr);
        return 1;
    }
    fclose(input);

    double index = coil / wire;
    double wahl_factor = (4 * index - 1) / (4 * index - 4) + 0.615 / index;
    double stress = wahl_factor * 8 * LOAD * index / (PI * wire * wire);
    double travel = 8 * LOAD * index * index * index * turns / (SHEAR_MODULUS * wire);
    double mass = DENSITY * (PI * wire * wire / 4) * PI * coil * (turns + 2);

    printf("%.17g %.17g %.17g %.17g\n", LEAST_TRAVEL - travel, LEAST_INDEX - index, mass, stress);
    return 0;
}
