/* Small models as .nl text, each with a solution known in closed form. */
#ifndef TESTS_SAMPLES_H
#define TESTS_SAMPLES_H

/* min (x - 3)^2 + (y + 2)^2 + z^2  with  x^2 <= 1,  y >= 0,  z = 2,  x + y <= 9.
 * At (1, 0, 2) the objective is 12, and its rates in the right-hand sides are -2, 4, 4 and 0. */
extern const char sample_minimum[];

/* The same, with the objective negated and maximised. */
extern const char sample_maximum[];

/* sample_minimum, starting at its solution and with its duals. */
extern const char sample_with_duals[];

/* min (x - 3)^2 + (y + 2)^2 + z^2  with the bounds  x <= 1,  0 <= y <= 7,  z = 3,  and x + y <= 9.
 * It starts at its solution, (1, 0, 3), where the rates in the active bounds are -4, 4 and 6. */
extern const char sample_box[];
extern const char sample_box_maximum[];    /* negated and maximised */
extern const char sample_box_with_duals[]; /* that, with the rates as suffixes */

/* x y = 4,  x = 1,  x = 2,  x = 9,  and y <= 1 as a constraint, which comes third. */
extern const char sample_equations[];

/* x = 1, x = 2 and x = 9, with an objective that a fit must ignore. */
extern const char sample_location[];

/* Two objectives: min (x - 1)^2, and max -(x - 5)^2. The second goes through a defined variable,
 * and the file has a suffix. */
extern const char sample_two_objectives[];

/* min x - log x from x = 50, where a Newton step lands below 0. */
extern const char sample_logarithm[];

/* min x^1.5 with sqrt(y) >= 1, from (0, -1). */
extern const char sample_undefined[];

/* min x^2 with a, b, c <= 9, from (1, -1), where the named expressions are a = x^2,
 * b = sqrt(y) + sin(x) and c = b x. */
extern const char sample_named[];

extern const char sample_infeasible[];      /* x^2 <= -1, and no objective */
extern const char sample_unbounded[];       /* min x */
extern const char sample_unbounded_above[]; /* max x */

#endif
