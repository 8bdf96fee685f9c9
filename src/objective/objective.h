/* phi, as a list of pieces. Each of the four plain kinds is one piece. The pieces that are in
 * constraints follow in the same array, and are left to composite.h.
 *
 * The functions take arrays of all the terms, in the solver's order and units. The pieces work in
 * the caller's order, which keeps their groups together. */
#ifndef TWI_OBJECTIVE_H
#define TWI_OBJECTIVE_H

#include "linalg/sums.h"
#include "objective/piece.h"

enum { TWI_OBJECTIVE_BUFFERS = 3 };

typedef struct {
    int count, n_pieces;
    twi_piece *pieces;
    double scale; /* phi in the solver's units, over phi in the caller's */

    bool is_fit;         /* some term adds to the matrix: it is more than a sum */
    bool is_nonnegative; /* as it is with no terms */
    bool is_soft;        /* some piece is not homogeneous */
    bool has_squares;    /* some piece is about a square where it is least */
    bool is_curved;      /* or not piecewise linear, here or in a constraint */
    bool is_smooth;      /* some piece is of the smooth family, and has no exact quadratic model */
    bool is_nonconvex;
    bool has_cones;  /* here or in a constraint */
    bool is_empty;   /* it has no terms of its own */
    bool is_squares; /* every nonlinear row is a term of one of its soft pieces */
    int n_pairs;

    /* The gate multiplies each term by its factor, if any is not 1. */
    bool may_weigh, is_weighted, has_zero_weight;
    double *factors; /* [count] in the caller's order */

    /* The one level that is eliminated outside the matrix, or NULL. Any others are among the sums.
     */
    twi_piece *outer;
    twi_sums sums;

    /* The pieces in constraints. */
    struct {
        int n_pieces, count, n_pairs;
        bool is_smooth;
        size_t part_state;     /* the most that one part needs */
        int first_sum, n_sums; /* their rank ones. The links follow those */
        double *sum_weights;   /* [n_sums] as the families see them */
    } constrained;

    /* Private. */
    int outer_index;
    bool reorders;
    const int *order; /* each term's place in the caller's order */
    double *buffers[TWI_OBJECTIVE_BUFFERS];
    size_t n_starts, n_state, n_levels;
    int *starts;
    double *state;
    twi_level *levels;
} twi_objective;

static inline twi_piece *twi_end_piece(const twi_objective *objective)
{
    return objective->pieces + objective->n_pieces;
}

/* layout.c */

/* The problem is valid. Returns TW_OK, TW_OUT_OF_MEMORY or TW_TOO_LARGE. */
tw_status twi_objective_analyse(twi_objective *objective, const tw_problem *problem,
                                const twi_rows *rows, twi_scratch *scratch);
void twi_objective_place(twi_objective *objective, const twi_rows *rows, twi_arena *arena);

/* Once it is in the workspace: gives each piece its arrays. */
void twi_objective_bind(twi_objective *objective);

/* Takes the parameters and weights of pieces that are valid and have the shapes analysed. */
void twi_objective_weigh(twi_objective *objective, const tw_piece *given);

void twi_objective_set_scale(twi_objective *objective, double scale);

/* The sum of |f| over `count` terms, with no arrays of its own. */
twi_objective twi_absolute_sum(twi_piece *piece, int count);

/* The kind whose one piece the problem's objective is, or TW_COMPOSITE. */
tw_kind twi_plain_kind(const tw_problem *problem);

/* objective.c. See piece.h for each. */

double twi_objective_value(const twi_objective *objective, const double *f);

/* phi of the caller's own terms. */
double twi_objective_for_caller(const twi_objective *objective, const double *terms);

double twi_objective_change(const twi_objective *objective, const double *before,
                            const double *after, const double *predicted);

double twi_objective_recession(const twi_objective *objective, const double *d);
twi_judgement twi_objective_judge(const twi_objective *objective, const double *f, const double *y);
twi_steepness twi_objective_steepness(const twi_objective *objective, const double *f,
                                      const double *norms);

/* The largest |f|. A robust loss leaves out the outliers, and a maximum what its terms have in
 * common. */
double twi_piece_size(const twi_piece *piece, const double *f);

/* Gives each of sizes[count], which may be f, the usual size of its piece's f. With `data_only`,
 * that of a plain sum is 0: it may hold any constant. */
void twi_objective_piece_sizes(const twi_objective *objective, const double *f, bool data_only,
                               double *sizes);

/* The size of phi, shared among so many epigraph variables. reach[count] is how far a unit step
 * moves each term. */
typedef struct {
    double size;
    int parts;
} twi_extent;

twi_extent twi_objective_size(const twi_objective *objective, const double *f, const double *reach);

/* The place of a row's term in the pieces' order, which is the caller's unless any will do. */
static inline int twi_term_place(const twi_objective *objective, int row)
{
    return objective->reorders ? objective->order[row] : row;
}

/* For objective/ itself: an array in the pieces' order, which may be in the buffer named. */
const double *twi_objective_gather(const twi_objective *objective, const double *f, int buffer);

#endif
