/* Screening. A round solves a small part of the problem, with a solver of its own, and then the
 * verdict is on the whole. If the rounds fail, the primal-dual method takes the whole problem over;
 * its arrays hold their solvers until then.
 *
 * Rows are screened in a tall fit under piecewise-linear losses (Portnoy and Koenker, 1997). The
 * first round has a sample. Each later one has the terms that are near a kink, and the sum of the
 * others.
 *
 * Columns are screened in a dense linear fit. A round has a working set of the variables, and holds
 * the others at a kink or a bound. Its squares are reduced to one row for each variable.
 *
 *   stages.c      the rounds
 *   layout.c      when they pay, and their room
 *   subproblem.c  a round on some rows, and the answers to its requests
 *     hints.c       asking the caller for some rows
 *     spreads.c     how far each term may yet move
 *   narrowed.c    a round on some columns
 *     columns.c     the working set, and the multipliers of the variables that are held
 *     gram.c        the reduction of the squares */
#ifndef TWI_SCREENING_STATE_H
#define TWI_SCREENING_STATE_H

#include "methods/ending.h"
#include "objective/selection.h"

/* Named for what has just arrived. */
typedef enum {
    SCREEN_FIRST_VALUES,
    SCREEN_FIRST_JACOBIAN,
    SCREEN_PROBE,
    SCREEN_ITERATE_SEEN,
    SCREEN_INNER_ANSWER,
    SCREEN_VALUES,
    SCREEN_CENTRE_VALUES,
    SCREEN_HELD_VALUES,
    SCREEN_SOLUTION_SEEN,
    SCREEN_GIVEN_UP
} screen_stage;

/* A round's rows are the terms that are kept; the sum of the others, if any; and the constraints.
 */
typedef struct {
    twi_nested inner;
    tw_request request; /* the inner solver's */
    int n_kept;
    bool has_sum;
    bool is_linear;  /* its rows are those of the centre's tangents */
    int *rows;       /* [n_kept + p] in the whole problem, in the solver's order */
    double *factors; /* [n_kept] */
    double *sum;     /* [n] the sum's gradient at the centre, where its value is taken as 0 */
    double *step;    /* [n] from the centre */
    size_t listed;   /* how much of the arena those take */

    /* For hints.c. */
    int *needed;    /* [n_kept + p] */
    int *given;     /* [n_kept + p] each row's place in the caller's order */
    double *scales; /* [n_kept + p] its factor and its weight */
    int n_sources;  /* entries of the caller's Jacobian that are needed */
    int *from, *to; /* each one's place there, and in the inner solver's */
} screen_round;

/* The products of some columns of a block, which are kept from one warm start to the next. */
typedef struct {
    const twi_group *block;
    int capacity, count;
    int *place;           /* [n] of each column among them, or -1 */
    double *products;     /* [count][count], the upper triangle by columns */
    uint64_t fingerprint; /* of the block's entries, or 0 if it was not taken */
} screen_gram;

typedef struct {
    screen_gram gram;
    int block_index; /* among the groups */
    bool is_squares; /* all of the block's rows are */

    /* In the room. */
    int count, added; /* of the variables in the working set, and of those that last joined it */
    bool is_growing;  /* not all that may join it have been let in */
    int idle;         /* rounds in a row for which none did */
    int *listed;      /* [count] */
    int *place;       /* [n] of each variable in that list, or -1 if it is held */
    int *kink;        /* [n] the row at whose kink it is held, or -1 */
    double *rest;     /* [n] where each variable is held, or would be; not finite if nowhere */
    double *pull;     /* [n] the gradient of the block's part of phi */
    double *scores;   /* [n] above 1 if a held variable would lower phi by moving */

    /* A round's rows, compressed; and their values at the centre. */
    int n_reduced; /* rows in place of the block's, or 0 */
    int *starts, *cols;
    double *entries, *constants;
} screen_columns;

typedef struct {
    twi_model *model;
    void *whole; /* the primal-dual method's state */

    /* In the room, like all that follows. */
    twi_point point, trial;                  /* the centre; and the last one, or a probe */
    double *multipliers, *bound_multipliers; /* [n_rows], [n] */

    screen_stage stage;
    bool warm;
    bool is_linear;    /* the rows are flagged so, or have behaved so */
    bool is_hinted;    /* the caller leaves out the rows that are not needed */
    bool has_jacobian; /* at the centre */

    char *room;
    size_t room_size;
    twi_arena arena; /* on that */
    size_t lasting;  /* how much of it outlasts a round */

    twi_quota quota;
    twi_selection selection;
    float *spreads; /* [m] in the pieces' order */
    float *scores;  /* [m] scratch between rounds, where their arrays will be */
    int band;       /* the terms that the next round is to keep */
    double spent;   /* the terms that the rounds have kept, in all */
    screen_round round;
    screen_columns columns; /* its block is NULL unless columns are screened */
} screen_state;

/* layout.c */
tw_status twi_screen_analyse(void *state, twi_model *model, twi_scratch *scratch);
void twi_screen_place(void *state, twi_model *model, twi_arena *arena);

static inline const twi_piece *twi_screen_piece_of(const twi_model *model, int row)
{
    const twi_objective *objective = &model->objective;
    const twi_piece *piece = objective->pieces;
    while (twi_term_place(objective, row) >= piece->first + piece->count)
        piece++;
    return piece;
}

/* subproblem.c. The first three are false if there is no room. */
bool twi_screen_list_rows(screen_state *screen, twi_excerpt *excerpt);
bool twi_screen_start_inner(screen_state *screen, const tw_problem *problem, double tolerance,
                            const double *x0);
bool twi_screen_begin_round(screen_state *screen, double tolerance);
void twi_screen_answer_linearly(screen_state *screen);
void twi_screen_take_solution(screen_state *screen);

/* Where a round's k-th row of the whole problem is among its own. */
static inline int twi_screen_place_of(const screen_round *round, int k)
{
    return k < round->n_kept ? k : k + round->has_sum;
}

static inline double twi_screen_factor(const screen_round *round, int k)
{
    return k < round->n_kept ? round->factors[k] : 1;
}

/* Writes the sum's part of the answer, if it has one. */
void twi_screen_answer_sum(screen_state *screen);

/* hints.c */
bool twi_screen_list_hints(screen_state *screen); /* false if there is no room */
void twi_screen_ask(screen_state *screen, tw_task task, const double *x);
void twi_screen_pass_answer(screen_state *screen);

/* A request near the centre shows whether the rows are linear, and whether hints are taken. */
typedef enum { SCREEN_LINEAR, SCREEN_HINTED, SCREEN_NEITHER } screen_finding;
void twi_screen_ask_probe(screen_state *screen);
screen_finding twi_screen_read_probe(screen_state *screen);

/* narrowed.c. The second is false if there is no room, or if the columns are nearly dependent. */
bool twi_screen_may_narrow(const screen_state *screen);
bool twi_screen_begin_narrowed(screen_state *screen);
void twi_screen_answer_narrowed(screen_state *screen);
void twi_screen_take_narrowed(screen_state *screen);

/* columns.c. Chooses the first working set, and holds the other variables. Returns whether that has
 * moved the centre. */
bool twi_screen_hold_columns(screen_state *screen);

/* Holds the variables that are at rest in a solution, or else all that can be. Returns likewise. */
bool twi_screen_shrink_columns(screen_state *screen, bool is_solution);

/* With the centre's values: completes the multipliers, and adds the variables that violate their
 * conditions most to the working set. */
void twi_screen_review_columns(screen_state *screen);

/* gram.c. A warm start keeps the products, if the block is as it was. */
void twi_screen_review_gram(screen_state *screen);

/* r[count][count] by rows, with R'R = J'J on the working set, and c[count] with R'c = its pull. */
bool twi_screen_reduce(screen_state *screen, double *r, double *c);

/* spreads.c: after the round of a sample. False if there is no room. */
bool twi_screen_find_spreads(screen_state *screen);

#endif
