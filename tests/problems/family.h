/* Five ways to pose a mixed fit, and the judgement of a solve against the fit's known answer. */
#ifndef TESTS_FAMILY_H
#define TESTS_FAMILY_H

#include "linear_model.h"

typedef enum {
    FAMILY_PLAIN,
    FAMILY_UNITS,   /* each unit is from 1e-3 to 1e3 */
    FAMILY_SMALL,   /* all are of one size, from 1e-12 to 1e-5 */
    FAMILY_EXTREME, /* each is from 1e-12 to 1e12 */
    FAMILY_CHAINS,  /* plain, and warm after each change */
    FAMILIES
} family;

extern const char *const family_names[FAMILIES];

/* The warm starts of a chain. They are its links 1 to 8, and link 0 is the plain problem. */
enum { CHAIN_LINKS = 8 };

/* In plain units. The numbers mean something only with TW_OK. */
typedef struct {
    tw_status status;
    double optimum, x_size; /* the size is the largest |x_j| */
} known_answer;

/* A solve's end, with its measures recomputed from x in plain units. */
typedef struct {
    tw_status status;
    int iterations;
    double objective, violation, x_size;
    char message[TW_MESSAGE_SIZE];
} family_result;

typedef enum {
    GRADE_RIGHT,
    GRADE_FALSE, /* a wrong verdict, or a success with an error over 1e-4 */
    GRADE_FAILED /* no verdict, or over 200 iterations */
} family_grade;

/* Solves a model, and then its changed forms. Set the first three fields, and zero the last. */
typedef struct {
    model_units units;
    tw_options options; /* the model sets `derivatives`, and max_iterations is at most 300 */
    int is_aloud;       /* the table of iterations goes to standard error */
    tw_solver *solver;  /* the caller destroys it */
} family_solver;

/* They are powers of 2, so that a restatement rounds nothing. */
model_units family_units(family kind, int seed);

/* Restates a model and solves it: from its x0 at the first call, and warm at later ones. */
family_result family_solve(family_solver *run, const linear_model *plain);

/* The larger of the violation and |objective - optimum| / max(1, |optimum|). Where there is no
 * optimum it is the violation. */
double family_error(const family_result *result, const known_answer *answer);

family_grade grade_result(const family_result *result, const known_answer *answer);

#endif
