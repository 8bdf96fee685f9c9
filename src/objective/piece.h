/* A piece of the objective: one loss, on a run of terms. Each loss is
 *
 *     phi(f) = the largest y'f - y'M y / 2 over the multipliers y in a convex set Y,
 *
 * and the shape of Y gives its family: an interval, a simplex or a ball. The smooth family has the
 * losses that need no barrier. The terms arrive with their weights in them, so no family sees a
 * weight. */
#ifndef TWI_PIECE_H
#define TWI_PIECE_H

#include "base/compiler.h"
#include "base/vector.h"
#include "objective/pairs.h"

#include <float.h>
#include <math.h>
#include <thalweg/thalweg.h>

typedef struct twi_piece twi_piece;

/* Of multipliers y, at f. */
typedef struct {
    double gap;        /* at least phi(f) + phi*(y) - y'f, and 0 only where that is */
    double dual_error; /* how far y is from Y */
    double resolution; /* how far a relative error of 1 in each f can move the gap */
} twi_judgement;

/* The barrier B(f; mu) = phi, with -mu log of each slack, at the best epigraph variables. */
typedef struct {
    double excess; /* B - phi, which is small however large the terms are */
    double slope;  /* of B, along a change of f */
} twi_barrier;

/* The most that a term, and a unit step, can add to phi. */
typedef struct {
    double value, slope;
} twi_steepness;

/* How a piece's epigraph variables z answer a step, if their sides' multipliers are to add up to
 * 1 + r:  z + dz = level + slopes'q - softness r.  The terms' multipliers then gain slopes r. */
typedef struct {
    double *slopes;            /* [count] */
    double *levels, *softness; /* for each epigraph variable */
} twi_response;

/* How far a loss that is not convex is from the caller's. */
typedef struct {
    bool is_under_way;
    double widening;  /* the factor on c */
    double last_move; /* the most that the last step moved a group, over the caller's c */
} twi_graduation;

/* What a family does for a piece. Each is called once a piece, on arrays of its own terms, and
 * works term by term, so that a huge term hides nothing of the others. */
typedef struct {
    /* phi, for terms that have been multiplied by `scale`. */
    double (*value)(const twi_piece *piece, const double *f, double scale);
    /* phi(after) - phi(before): see twi_term_change. */
    double (*change)(const twi_piece *piece, const double *before, const double *after,
                     const double *predicted);
    /* The slope of phi far out along d. */
    double (*recession)(const twi_piece *piece, const double *d);
    twi_judgement (*judge)(const twi_piece *piece, const double *f, const double *y);
    /* The size of phi that a start is to reckon with, if a unit step moves a term by `reach`. */
    double (*size)(const twi_piece *piece, const double *f, double reach);
    /* Given the size of each term's gradient. NULL if the multipliers are of size 1. */
    twi_steepness (*steepness)(const twi_piece *piece, const double *f, const double *norms);
    /* Moves y into Y. Only for the losses that the primal methods take. */
    void (*project)(const twi_piece *piece, double *y);

    /* `change` may be NULL. slacks[pairs] gets the central ones, whose multipliers are mu / s. */
    twi_barrier (*barrier)(twi_piece *piece, const double *f, const double *change, double mu,
                           double *slacks);

    /* The step. Newton's equations make the multipliers an affine function of q = J dx:
     *
     *     y = estimate + weight q + (each group's axis) - coupling (the step of a level). */

    /* Makes the slacks central, and the multipliers as near to y as a factor `spread` from central
     * allows. With a spread of 1, y is not read. */
    void (*centre)(twi_piece *piece, const double *f, const double *y, double mu, double spread);
    void (*multipliers)(const twi_piece *piece, double *y);
    void (*weights)(const twi_piece *piece, double *weights);
    /* For the pairs' targets. It sets each level's excess too. */
    void (*estimates)(const twi_piece *piece, const double *f, double *estimates);
    /* The slacks' steps, given q and the levels' steps. */
    void (*recover)(twi_piece *piece, const double *f, const double *q);
    /* Follows twi_pairs_advance, for what the piece holds besides. May be NULL. */
    void (*advance)(twi_piece *piece, twi_lengths step);
    /* Follows that, with the terms at the new point. May be NULL. */
    void (*follow)(twi_piece *piece, const double *f);
    /* The sum of its equations' residuals, each times its multiplier. */
    double (*residual)(const twi_piece *piece, const double *f);

    /* With pairs and no levels, for a piece in a constraint. The second follows `recover`, and
     * adds to the steps what is due to each epigraph variable's r. */
    void (*respond)(const twi_piece *piece, const double *f, twi_response out);
    void (*grow)(twi_piece *piece, const double *r);

    /* If it is not convex: product = (V - the true Hessian of phi) q. */
    void (*overstated)(const twi_piece *piece, const double *q, double *product);

    /* With levels: the coupling, and each level's pivot. */
    void (*coupling)(const twi_piece *piece, double *coupling, double *pivots);

    /* With cones: what the turning of their axes adds to each of these in pairs.h. */
    void (*aim)(twi_piece *piece, double correction);
    twi_lengths (*reach)(const twi_piece *piece);
    double (*product_after)(const twi_piece *piece, twi_lengths step);
} twi_family;

typedef enum { TWI_NO_LEVEL, TWI_GROUP_LEVELS, TWI_ONE_LEVEL } twi_levels;

typedef struct twi_loss {
    tw_loss name;
    const twi_family *family;
    bool is_grouped, is_nonnegative, is_nonconvex;
    bool is_soft;      /* M is not 0, so phi is not homogeneous */
    bool is_linear;    /* it adds nothing to the matrix */
    int sides;         /* pairs, for each term; a cone has two of its own */
    twi_levels levels; /* the epigraph variables that its family leaves to be eliminated */
    int axis_sign;     /* not 0: each group adds a rank one of this sign */
    int term_state, group_state; /* doubles of its own */

    /* For cones, the loss that is taken of the groups' norms. */
    const struct twi_loss *radial;

    /* Takes a parameter and weights, and gives factors[count] for the terms. */
    void (*weigh)(twi_piece *piece, const tw_piece *given, double *factors);
} twi_loss;

/* An epigraph variable z. Its sides' estimates add up to 1 + excess. */
typedef struct {
    double value, step, excess;
} twi_level;

struct twi_piece {
    const twi_loss *loss;
    int first, count;       /* its terms: in the caller's order, or among those in constraints */
    int index, given_first; /* its place among the caller's pieces, and that of its first term */
    tw_role role;
    int constraint; /* the caller's, from 0 */
    int n_groups;
    int group_size; /* if there are several, all of one size */
    bool is_ragged;
    const int *starts; /* [n_groups + 1] if it is */
    double tilt;       /* the middle of an interval Y */
    double lean;       /* of its barrier: see interval.c */
    double scale;      /* by which phi, and so each term and M, has been multiplied */
    twi_graduation graduation;

    twi_pairs pairs;
    double *state;          /* it begins with each term's M, if they differ */
    double *given_softness; /* [count] in a constraint, those before they are weighted */
    twi_level *levels;
    double offset; /* (z - max f) / mu when last found, which starts the next search; or 0 */

    /* Its rank-one parts of the matrix: see linalg/sums.h. */
    double *axes, *axis_weights;      /* [count], [n_groups] */
    double *coupling, *level_weights; /* [count], [levels]; NULL for the outer level */
};

/* A run of terms. */
typedef struct {
    int first, count;
} twi_run;

TWI_INLINE twi_run twi_group_of(const twi_piece *piece, int g)
{
    if (piece->is_ragged)
        return (twi_run){piece->starts[g], piece->starts[g + 1] - piece->starts[g]};
    int size = piece->n_groups == 1 ? piece->count : piece->group_size;
    return (twi_run){g * size, size};
}

TWI_INLINE double twi_run_dot(twi_run run, const double *a, const double *b)
{
    double sum = 0;
    for (int i = run.first; i < run.first + run.count; i++)
        sum += a[i] * b[i];
    return sum;
}

/* A cell is a group, or a term of a loss that has none. */
static inline int twi_cell_count(const twi_piece *piece)
{
    return piece->loss->is_grouped ? piece->n_groups : piece->count;
}

static inline twi_run twi_cell_of(const twi_piece *piece, int k)
{
    return piece->loss->is_grouped ? twi_group_of(piece, k) : (twi_run){k, 1};
}

/* A part is what a piece adds to one constraint. */
static inline int twi_part_count(const twi_piece *piece)
{
    return piece->role == TW_IN_EACH_CONSTRAINT
               ? twi_cell_count(piece)
               : piece->role == TW_IN_CONSTRAINT && piece->count > 0;
}

static inline twi_run twi_part_of(const twi_piece *piece, int k)
{
    return piece->role == TW_IN_EACH_CONSTRAINT ? twi_cell_of(piece, k)
                                                : (twi_run){0, piece->count};
}

static inline int twi_pair_count(const twi_piece *piece)
{
    return piece->loss->radial ? 2 * piece->n_groups : piece->loss->sides * piece->count;
}

static inline int twi_level_count(const twi_piece *piece)
{
    twi_levels levels = piece->loss->levels;
    return levels == TWI_GROUP_LEVELS ? piece->n_groups : levels == TWI_ONE_LEVEL;
}

static inline int twi_epigraph_count(const twi_piece *piece)
{
    if (piece->loss->levels != TWI_NO_LEVEL)
        return twi_level_count(piece);
    return twi_pair_count(piece) > 0 ? twi_cell_count(piece) : 0;
}

/* The terms under a level. */
static inline twi_run twi_level_run(const twi_piece *piece, int k)
{
    return piece->loss->levels == TWI_ONE_LEVEL ? (twi_run){0, piece->count}
                                                : twi_group_of(piece, k);
}

/* The relative error of a term, which may be a long sum. */
static const double TWI_TERM_ROUNDING = 64 * DBL_EPSILON;

/* A term's change is taken as predicted as far as its rounding cannot tell the two apart, so that
 * one too large to show any change still counts. */
TWI_INLINE double twi_term_change(double before, double after, double predicted)
{
    double rounding = TWI_TERM_ROUNDING * fabs(before);
    return twi_clamp(predicted, after - before - rounding, after - before + rounding);
}

/* What is left of a residual beyond the rounding of parts of this size. */
TWI_INLINE double twi_beyond_rounding(double residual, double size)
{
    double rounding = 2 * DBL_EPSILON * fabs(size);
    return residual - twi_clamp(residual, -rounding, rounding);
}

/* A term is an outlier at this many times both the lower decile and what a unit step changes. */
static const double TWI_WILD = 1e3;

/* The M of a smooth loss's term that has no weight. */
static const double TWI_NO_SOFTNESS = 1e-130;

/* The steepness of terms whose multipliers are f / M, but from `least` to `most` in size. */
static inline twi_steepness twi_soft_steepness(const twi_piece *piece, const double *f,
                                               const double *norms, double least, double most)
{
    twi_steepness found = {0, 0};
    for (int i = 0; i < piece->count; i++) {
        double pull =
            twi_clamp((fabs(f[i]) + norms[i]) / (piece->scale * piece->state[i]), least, most);
        found = (twi_steepness){twi_max(pull * fabs(f[i]), found.value),
                                twi_max(pull * norms[i], found.slope)};
    }
    return found;
}

extern const twi_family twi_sum_family, twi_square_family; /* quadratic.c */
extern const twi_family twi_smooth_family;
extern const twi_family twi_interval_family;
extern const twi_family twi_simplex_family;
extern const twi_family twi_ball_family;

/* losses.c. The loss must be a valid one. */
const twi_loss *twi_loss_of(tw_loss loss, tw_role role);

/* How many groups the caller's piece has, if its loss has groups or is smooth; otherwise 1. */
int twi_given_groups(const tw_piece *given);

/* Whether its group_sizes are read. */
bool twi_is_ragged(const tw_piece *given);

#endif
