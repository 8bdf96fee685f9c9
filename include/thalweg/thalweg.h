/* Thalweg: sparse interior-point solvers for minimax, l1 and nonlinear programming.
 *
 *     minimise    phi(f_1(x), ..., f_m(x))
 *     subject to  c_lower <= c(x) <= c_upper,  x_lower <= x <= x_upper
 *
 * Throughout, n = n_variables, m = n_terms and p = n_constraints. The caller evaluates one vector
 * of m + p rows: the terms, then the constraints. Indices in messages count from index_base.
 *
 * The library has no global state and never prints. After tw_init it allocates nothing. One solver
 * serves one thread at a time; different solvers do not interfere.
 *
 * It computes in the default floating-point environment, and leaves the caller's modes, traps and
 * flags as they were. The caller's evaluations, callbacks included, run in the caller's own.
 *
 * SPDX-License-Identifier: BSD-3-Clause
 */
#ifndef THALWEG_THALWEG_H
#define THALWEG_THALWEG_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TW_VERSION_MAJOR 0
#define TW_VERSION_MINOR 1
#define TW_VERSION_PATCH 0

/* A bound of this size or more is absent. */
#define TW_INFINITY 1e20

/* The size of a message, with its terminating zero. */
#define TW_MESSAGE_SIZE 256

/* A buffer of this size holds any text from a tw_format_ function. */
#define TW_REPORT_SIZE 1024

/* The derivative checker keeps this many faults. */
#define TW_MAX_FINDINGS 16

/* Statuses */

typedef enum {
    TW_OK = 0,                /* a call worked; a problem is solved */
    TW_INFEASIBLE = 1,        /* x is a point of locally least violation */
    TW_UNBOUNDED = 2,         /* the objective falls without limit over feasible points */
    TW_STALLED = 3,           /* no step makes progress, and x is not optimal to the tolerance */
    TW_ITERATION_LIMIT = 4,   /* max_iterations was reached */
    TW_TIME_LIMIT = 5,        /* max_seconds was reached */
    TW_STOPPED = 6,           /* tw_stop was called */
    TW_EVALUATION_FAILED = 7, /* an answer was not finite, and backing off did not help */
    TW_BAD_INPUT = 8,
    TW_SHORT_WORKSPACE = 9,
    TW_OUT_OF_MEMORY = 10,   /* the symbolic analysis ran out of heap */
    TW_TOO_LARGE = 11,       /* a count is beyond the size limits */
    TW_BAD_DERIVATIVES = 12, /* the derivative checker found a fault */
    TW_NOT_STARTED = 13,     /* the result's status before tw_start */
    TW_RUNNING = 14          /* the result's status between tw_start and TW_DONE */
} tw_status;

/* Why a call failed. Every function that takes one accepts NULL. */
typedef struct {
    tw_status status;
    char message[TW_MESSAGE_SIZE];
} tw_error;

/* The problem */

typedef enum {
    TW_MINIMAX = 1,     /* phi = max f_i */
    TW_MINIMAX_ABS = 2, /* phi = max |f_i| */
    TW_L1 = 3,          /* phi = sum |f_i| */
    TW_NLP = 4,         /* phi = sum f_i; m = 0 asks for a feasible point */
    TW_COMPOSITE = 5    /* phi = the sum of the pieces that are in the objective */
} tw_kind;

typedef enum {
    TW_LOSS_SUM = 1,       /* sum w f */
    TW_LOSS_SQUARE = 2,    /* sum w f^2 / 2 */
    TW_LOSS_ABS = 3,       /* sum w |f| */
    TW_LOSS_QUANTILE = 4,  /* sum w max(tau f, (tau - 1) f), for f = reading - model */
    TW_LOSS_HUBER = 5,     /* sum w f^2 / 2 where |f| <= delta, else w delta (|f| - delta / 2) */
    TW_LOSS_MAX = 6,       /* sum over groups of w max f */
    TW_LOSS_MAX_ABS = 7,   /* sum over groups of w max |f| */
    TW_LOSS_NORM = 8,      /* sum over groups of w |f|_2 */
    TW_LOSS_MAX_NORM = 9,  /* max over groups of w |f|_2 */
    TW_LOSS_LOGISTIC = 10, /* sum w log(1 + exp(f)) */
    /* Of r = |f|_2. For these three, n_groups = 0 makes each term a group of its own. */
    TW_LOSS_HUBER_NORM = 11, /* sum over groups of w huber(r) */
    TW_LOSS_CAUCHY = 12,     /* sum over groups of w c^2 / 2 log(1 + (r / c)^2) */
    TW_LOSS_TUKEY = 13       /* sum over groups of w c^2 / 6 (1 - max(0, 1 - (r / c)^2)^3) */
} tw_loss;

/* A constraint that holds pieces reads c_i(x) + (its pieces) <= c_upper[i], and has no lower bound.
 * Cauchy's and Tukey's losses are not convex, and stand only in the objective. */
typedef enum {
    TW_IN_OBJECTIVE = 0,
    TW_IN_CONSTRAINT = 1, /* the piece's value is added to one constraint */
    /* Each group's value, or each term's, is added to a constraint of its own, from that one on.
     * TW_LOSS_MAX_NORM is no sum of such values, and cannot have this role. */
    TW_IN_EACH_CONSTRAINT = 2
} tw_role;

/* One loss, on the next n_terms terms. A field that the loss has no use for is not read. */
typedef struct {
    tw_loss loss;
    int n_terms;
    double parameter;       /* tau, from 0 to 1; or delta or c, above 0 */
    int n_groups;           /* of consecutive terms; 0: one, or one a term from HUBER_NORM on */
    const int *group_sizes; /* [n_groups]; NULL: all of one size */
    const double *weights;  /* w >= 0, one a term, or one a group if it has groups; NULL: all 1 */
    tw_role role;
    int constraint; /* among the p constraints, from index_base */
} tw_piece;

typedef enum {
    TW_NO_PATTERN = 0,
    TW_TRIPLETS = 1,           /* nnz, rows[nnz], cols[nnz] */
    TW_COMPRESSED_ROWS = 2,    /* nnz, starts[number of rows + 1], cols[nnz] */
    TW_COMPRESSED_COLUMNS = 3, /* nnz, starts[n + 1], rows[nnz] */
    TW_DENSE_ROWS = 4,         /* no arrays: every entry, row after row */
    TW_DENSE_COLUMNS = 5,      /* no arrays: every entry, column after column */
    TW_ELEMENTS = 6            /* no arrays; for the Hessian only */
} tw_format;

/* Where a matrix has entries, and so the order in which `out` is filled.
 *
 * Entries come in any order, and duplicates add up. Indices and starts count from index_base. A
 * compressed format may leave nnz at 0, for its starts give the count.
 *
 * A sparse Hessian pattern holds one triangle, either one. A dense Hessian is the lower triangle,
 * packed: n (n + 1) / 2 values, by rows (00, 10, 11, 20, ...) or by columns (00, 10, 20, ...).
 *
 * TW_ELEMENTS is each row's own Hessian, row after row, leaving out the rows flagged in is_linear.
 * A row's k variables stand in the order of their first entries in the Jacobian's pattern, and its
 * k (k + 1) / 2 values are the lower triangle by rows. The request's weights are then all 1. */
typedef struct {
    tw_format format;
    int nnz;
    const int *rows, *cols, *starts;
} tw_pattern;

/* A zero field means "none" or the default, now and in later releases. The arrays are the
 * caller's, and are not read after tw_init returns. */
typedef struct {
    tw_kind kind;
    int n_variables, n_terms, n_constraints;
    int index_base;                  /* 0 or 1 */
    tw_pattern jacobian;             /* (m + p) x n */
    tw_pattern hessian;              /* n x n, of the weighted sum of the rows */
    const double *x_lower, *x_upper; /* [n]; equal bounds fix a variable */
    const double *c_lower, *c_upper; /* [p]; equal bounds make an equality */
    const int *is_linear;            /* [m + p]; not 0 where a row's gradient is constant */
    int n_pieces;                    /* read for TW_COMPOSITE only */
    const tw_piece *pieces;          /* [n_pieces]; their n_terms add up to the problem's */
} tw_problem;

/* Options */

typedef enum {
    TW_DERIVATIVES_JACOBIAN = 0,
    TW_DERIVATIVES_VALUES = 1,
    TW_DERIVATIVES_HESSIAN = 2
} tw_derivatives;

typedef enum {
    TW_METHOD_PRIMAL_DUAL = 0,
    TW_METHOD_PRIMAL_LINE_SEARCH = 1,
    TW_METHOD_PRIMAL_TRUST_REGION = 2,
    TW_METHOD_SMOOTHING = 3,
    TW_METHOD_CG_LINE_SEARCH = 4,
    TW_METHOD_CG_TRUST_REGION = 5
} tw_method;

typedef enum {
    TW_ORDERING_AMD = 0,
    TW_ORDERING_NESTED_DISSECTION = 1, /* METIS, which touches signal handlers and rand() */
    TW_ORDERING_AUTO = 2               /* AMD, and METIS too where the fill is high */
} tw_ordering;

typedef enum {
    TW_CURVATURE_AUTO = 0,
    TW_CURVATURE_SR1 = 1,
    TW_CURVATURE_BFGS = 2,
    TW_CURVATURE_DIFFERENCES = 3
} tw_curvature;

typedef enum {
    TW_BARRIER_UPDATE_AUTO = 0,
    TW_BARRIER_UPDATE_EVERY_STEP = 1,  /* minimax Procedure A; cg_: Vanderbei and Shanno */
    TW_BARRIER_UPDATE_WHEN_CENTRED = 2 /* Procedure B, and l1 rule (21); cg_: an outer loop */
} tw_barrier_update;

typedef enum { TW_DOGLEG_GILL_MURRAY = 0, TW_DOGLEG_BUNCH_PARLETT = 1 } tw_dogleg;

typedef enum {
    TW_PRECONDITIONER_FIRST_CLASS = 0, /* keeps the Hessian's diagonal; factorises order p */
    TW_PRECONDITIONER_SECOND_CLASS = 1 /* keeps the whole Hessian; factorises order n */
} tw_preconditioner;

/* How a step is shortened to keep the slacks and their multipliers positive. */
typedef enum {
    TW_STEP_STRATEGY_AUTO = 0,
    TW_STEP_STRATEGY_INDIVIDUAL = 1, /* each by its own length */
    TW_STEP_STRATEGY_SEPARATE = 2,   /* one length for the slacks, and one for the multipliers */
    TW_STEP_STRATEGY_COMMON = 3      /* one length for these and x */
} tw_step_strategy;

typedef enum {
    TW_LINE_SEARCH_BACKTRACKING = 0,
    TW_LINE_SEARCH_GOLDSTEIN = 1, /* which may also lengthen a step */
    TW_LINE_SEARCH_FIRST_STEP = 2 /* takes the first point that can be evaluated */
} tw_line_search;

/* Start from tw_default_options. Each field is also set by its name with tw_set_option. */
typedef struct {
    tw_derivatives derivatives; /* the highest that the caller supplies */
    tw_method method;
    tw_ordering ordering;
    tw_curvature curvature; /* what stands in for a Hessian that the caller does not supply */
    double tolerance;       /* on the result's optimality and violation: see docs/statuses.md */
    int max_iterations;
    double max_seconds; /* of wall-clock time since the start, evaluations included */
    double max_step;    /* bound on the Euclidean length of a step; 0 leaves it to the method */

    /* For the methods other than primal_dual. A 0 leaves it to the method. */
    tw_barrier_update barrier_update;
    tw_dogleg dogleg;      /* the factorisation that gives the dog-leg its Newton step */
    double barrier_factor; /* the rate of decrease; primal when_centred: the threshold */
    double first_barrier, least_barrier;

    /* For cg_line_search and cg_trust_region. A 0 leaves it to the method. */
    tw_preconditioner preconditioner;
    int drop_fill; /* not 0: the preconditioner's factorisation is incomplete */
    tw_step_strategy step_strategy;
    tw_line_search line_search;
    double active_threshold; /* a row is active while slack <= this times its multiplier */
    double penalty;          /* the least weight of the squared violation in the merit function */
} tw_options;

tw_options tw_default_options(void);

/* Sets one option from text, alike in every locale. On failure the options are unchanged. */
tw_status tw_set_option(tw_options *options, const char *name, const char *value, tw_error *error);

/* An option in words, for help texts. */
typedef struct {
    char name[TW_MESSAGE_SIZE];
    char values[TW_MESSAGE_SIZE]; /* "amd, nested_dissection or auto"; "a number, 0 or more" */
    char default_value[TW_MESSAGE_SIZE]; /* as tw_set_option takes it */
    char description[TW_MESSAGE_SIZE];
} tw_option_info;

int tw_option_count(void);

/* Describes the option with this index, from 0 to tw_option_count() - 1. */
tw_status tw_describe_option(int index, tw_option_info *info);

/* Setting up */

typedef struct tw_solver tw_solver;

/* The bytes that tw_init needs for this problem and these options (NULL: the defaults), or 0 on
 * error. It runs the symbolic analysis, which uses the heap and frees it again. */
size_t tw_workspace_size(const tw_problem *problem, const tw_options *options, tw_error *error);

/* Builds a solver inside the caller's workspace, of any alignment and contents, or returns NULL.
 * The workspace must stay where it is while the solver is used, and needs no clean-up. */
tw_solver *tw_init(void *workspace, size_t bytes, const tw_problem *problem,
                   const tw_options *options, tw_error *error);

/* tw_workspace_size, malloc and tw_init, with one analysis. */
tw_solver *tw_create(const tw_problem *problem, const tw_options *options, tw_error *error);

/* Frees a solver from tw_create. It does nothing to NULL or to a solver from tw_init. */
void tw_destroy(tw_solver *solver);

/* Replaces all four arrays of bounds (NULL: none), with no new analysis. Any variable may become
 * fixed or free, and any constraint an equality or not. A solve in progress is stopped. On failure
 * nothing changes. Beyond 100,000 variables, give tw_init both x_lower and x_upper if bounds are to
 * be added later. */
tw_status tw_set_bounds(tw_solver *solver, const double *x_lower, const double *x_upper,
                        const double *c_lower, const double *c_upper, tw_error *error);

/* Replaces the parameters and weights of a TW_COMPOSITE problem, with no new analysis. The
 * pieces[n_pieces] must have the losses, terms, groups, roles and constraints that they had. A
 * solve in progress is stopped, and its result can start the next one warm. On failure nothing
 * changes. */
tw_status tw_set_pieces(tw_solver *solver, const tw_piece *pieces, tw_error *error);

/* Solving */

typedef enum {
    TW_DONE = 0,
    TW_EVAL_VALUES = 1,   /* out[m + p] = the rows at x */
    TW_EVAL_JACOBIAN = 2, /* out = the Jacobian at x, in the order of its pattern */
    TW_EVAL_HESSIAN = 3,  /* out = the sum of weights[i] times row i's Hessian at x, likewise */
    TW_NEW_ITERATE = 4    /* needs no answer; tw_get_result describes the iterate */
} tw_task;

/* The arrays are the solver's, and last until the next step. x is finite and inside its bounds. A
 * derivative may be asked for at an x whose values were not. Write every entry of `out`; a NaN
 * anywhere in it says "I cannot evaluate here". */
typedef struct {
    tw_task task;
    const double *x;       /* [n] */
    const double *weights; /* [m + p] for TW_EVAL_HESSIAN, else NULL */
    double *out;           /* NULL where no answer is needed */
    size_t out_length;     /* the number of entries in out */
    /* A hint, for values and the Jacobian. Unless `needed` is NULL, only these rows of the answer
     * are read; they are still written to their usual places. They rise, from index_base. */
    int n_needed;
    const int *needed; /* [n_needed] */
} tw_request;

/* At TW_NEW_ITERATE, the iterate. After TW_DONE, the solution, or else the best point seen, with
 * the last iterate's optimality and multipliers. The arrays are the solver's, and change with the
 * next step or start.
 *
 * At a solution J' multipliers + bound_multipliers = 0, so a multiplier is positive at an upper
 * bound and negative at a lower one. A term's multiplier is its weight in phi's gradient; or in
 * that of its piece, times its constraint's multiplier. With derivatives=values a fixed variable
 * cannot be moved, so its multiplier is unknown, and given as 0. */
typedef struct {
    tw_status status;
    char message[TW_MESSAGE_SIZE];
    double objective;     /* phi(f(x)) */
    double violation;     /* the most by which a constraint, with its pieces, misses its bounds */
    double optimality;    /* the worst of the relative gradient, gap and dual error */
    const double *x;      /* [n] */
    const double *values; /* [m + p] the rows at x */
    const double *multipliers;       /* [m + p] */
    const double *bound_multipliers; /* [n] */
    int iterations;
    int value_evaluations, jacobian_evaluations, hessian_evaluations; /* differences included */
    int factorizations;
    int restarts;       /* of a method's model, its units or its attempt; and restorations */
    int cg_iterations;  /* of the cg_ methods */
    double barrier;     /* the barrier parameter */
    double step_length; /* the Euclidean length of the last step */
    int restoring;      /* 1 while the method seeks feasibility alone */

    /* After TW_OK, the units in which the solution was judged: see docs/statuses.md. */
    double objective_unit;
    const double *variable_units;   /* [n] */
    const double *constraint_units; /* [p] */
} tw_result;

/* Begins a solve from x0[n], which is copied and moved inside its bounds. It may be called any
 * number of times, also in mid-solve. If it fails, the result's message says why. */
tw_status tw_start(tw_solver *solver, const double *x0);

/* Begins a solve near a known solution: x0[n], multipliers[m + p] and bound_multipliers[n]. Each
 * that is NULL is taken from the solver's last result. The x of an infeasible or unbounded problem
 * is near no solution, so a start from it is cold, and after TW_UNBOUNDED from the last start. */
tw_status tw_warm_start(tw_solver *solver, const double *x0, const double *multipliers,
                        const double *bound_multipliers);

/* Takes the answer to the last request, and works until it has the next. Returns request->task.
 * Before a start and after the end it returns TW_DONE and changes nothing. */
tw_task tw_step(tw_solver *solver, tw_request *request);

/* Makes the next step TW_DONE, with the best point so far. An open request needs no answer. */
void tw_stop(tw_solver *solver);

const tw_result *tw_get_result(const tw_solver *solver);

/* Solving with callbacks */

/* Each answers one task, as tw_request describes, and returns 0 to go on or else to stop. Those
 * that the option `derivatives` does not call for may be NULL, and so may new_iterate. */
typedef struct {
    int (*values)(const double *x, double *out, void *data);
    int (*jacobian)(const double *x, double *out, void *data);
    int (*hessian)(const double *x, const double *weights, double *out, void *data);
    int (*new_iterate)(const tw_result *result, void *data);
    void *data;
} tw_callbacks;

/* tw_start, and then tw_step until TW_DONE. With a NULL x0 it finishes the solve under way, such as
 * one from tw_warm_start. It returns the result's status, or TW_BAD_INPUT, and copies that and its
 * message to `error`. */
tw_status tw_solve(tw_solver *solver, const double *x0, const tw_callbacks *callbacks,
                   tw_error *error);

/* Checking derivatives */

/* Begins a check at x0[n] of the derivatives that the caller supplies, of their patterns and of
 * is_linear. It runs through tw_step as a solve does, and ends with TW_OK or TW_BAD_DERIVATIVES. It
 * replaces the last result, and what a warm start would have kept. */
tw_status tw_start_check(tw_solver *solver, const double *x0);

typedef enum {
    TW_WRONG_JACOBIAN = 1,
    TW_MISSING_JACOBIAN = 2, /* the entry is not 0, and is not in the pattern */
    TW_WRONG_HESSIAN = 3,
    TW_MISSING_HESSIAN = 4,
    TW_NOT_LINEAR = 5 /* the row is flagged in is_linear */
} tw_fault;

/* Indices count from index_base, and are -1 where there is none. */
typedef struct {
    tw_fault fault;
    int row, col;           /* for the Hessian, two variables with row >= col */
    int entry;              /* its first place in `out`; none for TW_ELEMENTS */
    double given, estimate; /* for the Hessian, of the sum with the checker's own weights */
    char message[TW_MESSAGE_SIZE];
} tw_finding;

/* The faults that the last check kept, until the next start: at most TW_MAX_FINDINGS. */
int tw_finding_count(const tw_solver *solver);

/* The finding with this index, from 0 for the worst to tw_finding_count() - 1. */
tw_status tw_get_finding(const tw_solver *solver, int index, tw_finding *finding);

/* Detecting the Jacobian's pattern from values */

typedef struct tw_detector tw_detector;

/* The bytes that detect a pattern of up to max_entries entries, or m + p if that is more; or 0 on
 * error. The problem's own patterns are not read. */
size_t tw_detection_size(const tw_problem *problem, int max_entries, tw_error *error);

/* Begins a detection near x[n] inside the caller's workspace, or returns NULL. It allocates
 * nothing. A fixed variable cannot be moved, and so gets no entries. */
tw_detector *tw_start_detection(void *workspace, size_t bytes, const tw_problem *problem,
                                int max_entries, const double *x, tw_error *error);

/* As tw_step, with the tasks TW_EVAL_VALUES and TW_DONE. Equal x must give equal bits in `out`. */
tw_task tw_step_detection(tw_detector *detector, tw_request *request);

/* After TW_DONE, the pattern as triplets, sorted by column and then by row. Its arrays lie in the
 * workspace. TW_SHORT_WORKSPACE means that there are too many entries. */
tw_status tw_get_pattern(const tw_detector *detector, tw_pattern *pattern, tw_error *error);

/* Reporting */

/* The iteration table's header, its row at a TW_NEW_ITERATE (marked r while restoring), and the
 * summary of a solve. The text has no final newline. Like snprintf, each writes at most `size`
 * bytes, the terminating zero included, and returns the length of the whole text. */
int tw_format_table_header(char *buffer, size_t size);
int tw_format_table_row(char *buffer, size_t size, const tw_result *result);
int tw_format_summary(char *buffer, size_t size, const tw_result *result);

/* "ok", "infeasible", "iteration_limit" and so on: the constant's name in lower case. */
const char *tw_status_name(tw_status status);

/* "major.minor.patch" of the library that was linked. */
const char *tw_version(void);

#ifdef __cplusplus
}
#endif

#endif
