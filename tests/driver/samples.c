#include "samples.h"

/* clang-format off */

/* The counts of variables, constraints, objectives, ranges and equations; of nonlinear constraints
 * and objectives; of variables nonlinear in constraints, objectives and both; of nonzeros in the
 * Jacobian and the gradients; and of defined variables of the five kinds. */
#define HEADER(sizes, nonlinear_rows, nonlinear_variables, nonzeros, defined)                      \
    "g3 1 1 0\t# a sample\n " sizes "\n " nonlinear_rows "\n 0 0\n " nonlinear_variables           \
    "\n 0 0 0 1\n 0 0 0 0 0\t# discrete\n " nonzeros "\n 0 0\n " defined "\n"
#define NONE "0 0 0 0 0"

/* (v + shift)^2 */
#define SQUARE(v, shift) "o5\no0\nv" #v "\nn" #shift "\nn2\n"

#define BOWL(objective, start)                                                                     \
    HEADER("3 4 1 0 1", "1 1", "1 3 1", "5 3", NONE)                                               \
    "C0\n" SQUARE(0, 0) "C1\nn0\nC2\nn0\nC3\nn0\n"                                                 \
    objective "o54\n3\n" SQUARE(0, -3) SQUARE(1, 2) SQUARE(2, 0)                                   \
    start                                                                                          \
    "r\n1 1\n2 0\n4 2\n1 9\n"                                                                      \
    "b\n3\n3\n3\n"                                                                                 \
    "k2\n2\n4\n"                                                                                   \
    "J0 1\n0 0\nJ1 1\n1 1\nJ2 1\n2 1\nJ3 2\n0 1\n1 1\n"                                            \
    "G0 3\n0 0\n1 0\n2 0\n"

const char sample_minimum[] = BOWL("O0 0\n", "x1\n1 5\n");
const char sample_maximum[] = BOWL("O0 1\no16\n", "x1\n1 5\n");
const char sample_with_duals[] = BOWL("O0 0\n", "d3\n0 -2\n1 4\n2 4\nx3\n0 1\n1 0\n2 2\n");

#define BOX(suffixes, objective)                                                                   \
    HEADER("3 1 1 0 0", "0 1", "0 3 0", "2 3", NONE)                                               \
    suffixes "C0\nn0\n"                                                                            \
    objective "o54\n3\n" SQUARE(0, -3) SQUARE(1, 2) SQUARE(2, 0)                                   \
    "x3\n0 1\n1 0\n2 3\n"                                                                          \
    "r\n1 9\n"                                                                                     \
    "b\n1 1\n0 0 7\n4 3\n"                                                                         \
    "k2\n1\n2\n"                                                                                   \
    "J0 2\n0 1\n1 1\n"                                                                             \
    "G0 3\n0 0\n1 0\n2 0\n"

const char sample_box[] = BOX("", "O0 0\n");
const char sample_box_maximum[] = BOX("", "O0 1\no16\n");
const char sample_box_with_duals[] =
    BOX("S4 2 ipopt_zL_in\n1 -4\n2 -6\nS0 1 ipopt_zU_in\n0 4\n", "O0 1\no16\n");

const char sample_equations[] =
    HEADER("2 5 0 0 4", "1 0", "2 0 0", "6 0", NONE)
    "C0\no2\nv0\nv1\nC1\nn0\nC2\nn0\nC3\nn0\nC4\nn0\n"
    "x2\n0 3\n1 0.5\n"
    "r\n4 4\n4 1\n1 1\n4 2\n4 9\n"
    "b\n3\n3\n"
    "k1\n4\n"
    "J0 2\n0 0\n1 0\nJ1 1\n0 1\nJ2 1\n1 1\nJ3 1\n0 1\nJ4 1\n0 1\n";

const char sample_location[] =
    HEADER("1 3 1 0 3", "0 0", "0 0 0", "3 1", NONE)
    "C0\nn0\nC1\nn0\nC2\nn0\nO0 1\nn0\n"
    "r\n4 1\n4 2\n4 9\n"
    "b\n3\n"
    "k0\n"
    "J0 1\n0 1\nJ1 1\n0 1\nJ2 1\n0 1\n"
    "G0 1\n0 100\n";

const char sample_two_objectives[] =
    HEADER("1 0 2 0 0", "0 2", "0 1 0", "0 2", "0 0 1 0 0")
    "S4 1 scaling_factor\n0 2.5\n"
    "V1 1 0\n0 1\nn-5\n"
    "O0 0\n" SQUARE(0, -1) "O1 1\no16\n" SQUARE(1, 0)
    "b\n0 -10 10\n"
    "k0\n"
    "G0 1\n0 0\nG1 1\n0 0\n";

const char sample_logarithm[] =
    HEADER("1 0 1 0 0", "0 1", "0 1 0", "0 1", NONE)
    "O0 0\no16\no43\nv0\n"
    "x1\n0 50\n"
    "b\n3\n"
    "G0 1\n0 1\n";

const char sample_undefined[] =
    HEADER("2 1 1 0 0", "1 1", "2 1 1", "1 1", NONE)
    "C0\no39\nv1\nO0 0\no5\nv0\nn1.5\n"
    "x1\n1 -1\n"
    "r\n2 1\n"
    "b\n2 0\n3\n"
    "k1\n0\n"
    "J0 1\n1 0\n"
    "G0 1\n0 0\n";

const char sample_named[] =
    HEADER("2 3 1 0 0", "3 1", "2 1 1", "5 1", "0 3 0 0 0")
    "V2 0 0\n" SQUARE(0, 0)
    "V3 0 0\no0\no39\nv1\no41\nv0\n"
    "V4 0 0\no2\nv3\nv0\n"
    "C0\nv2\nC1\nv3\nC2\nv4\n"
    "O0 0\n" SQUARE(0, 0)
    "x2\n0 1\n1 -1\n"
    "r\n1 9\n1 9\n1 9\n"
    "b\n3\n3\n"
    "k1\n3\n"
    "J0 1\n0 0\nJ1 2\n0 0\n1 0\nJ2 2\n0 0\n1 0\n"
    "G0 1\n0 0\n";

const char sample_infeasible[] =
    HEADER("1 1 0 0 0", "1 0", "1 0 0", "1 0", NONE)
    "C0\n" SQUARE(0, 0)
    "x1\n0 3\n"
    "r\n1 -1\n"
    "b\n3\n"
    "k0\n"
    "J0 1\n0 0\n";

const char sample_unbounded_above[] =
    HEADER("1 0 1 0 0", "0 0", "0 0 0", "0 1", NONE)
    "O0 1\nn0\n"
    "b\n3\n"
    "G0 1\n0 1\n";

const char sample_unbounded[] =
    HEADER("1 0 1 0 0", "0 0", "0 0 0", "0 1", NONE)
    "O0 0\nn0\n"
    "b\n3\n"
    "G0 1\n0 1\n";

