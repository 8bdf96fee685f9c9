/* Screening, for a tall fit under piecewise-linear losses (Portnoy and Koenker, 1997).
 *
 * A round solves for a few of the terms, with a solver of its own, and then checks every row. The
 * first round has a sample. Each later one has the terms that are near a kink, and the sum of the
 * others. The verdict is on the whole problem. If the rounds fail, the primal-dual method takes the
 * whole problem over; its arrays hold their solvers until then.
 *
 *   stages.c      the rounds
 *   subproblem.c  one round's problem, and the answers to its requests
 *   hints.c       asking the caller for some rows
 *   spreads.c     how far each term may yet move
 *   layout.c      when it pays, and its room */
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
} screen_state;

/* layout.c */
tw_status twi_screen_analyse(void *state, twi_model *model, twi_scratch *scratch);
void twi_screen_place(void *state, twi_model *model, twi_arena *arena);

/* subproblem.c. The first two are false if there is no room. */
bool twi_screen_list_rows(screen_state *screen, twi_excerpt *excerpt);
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

/* spreads.c: after the round of a sample. False if there is no room. */
bool twi_screen_find_spreads(screen_state *screen);

#endif
