/* The primal-dual method, for every kind of problem.
 *
 * Its unknowns are w = (x, s), with a slack for each constraint, c(x) - s = 0, and all bounds on w.
 * The bounds and the terms make complementary pairs. Read iteration.c first.
 *
 *   state.h          all that it keeps
 *   tuning_table.h   the constants of its rules
 *   stages.c         the order of requests, and what follows each answer
 *   iteration.c      one iteration, step by step:
 *     factor.c         the matrix, and its modification until the step is a minimiser
 *     newton.c         one step, for given targets
 *     path.c           the predictor, the barrier parameter and the correctors
 *     search.c         the line search and its second-order corrections
 *     merit.c          the barrier merit, and a trial point
 *     damping.c        feedback from the step taken: the radius, and the share of G
 *   reckoning.c      linear rows, without the caller
 *   outcome.c        whether to go on, start again or end:
 *     restoration.c    the two modes in which the constraints are l1 terms
 *     recentring.c     a barrier parameter that has proved too small
 *     attempts.c       setbacks, and another attempt
 *     concession.c     constraints that give way by a hair
 *     farkas.c         evidence of infeasibility
 *     leap.c           evidence of unboundedness
 *     saddle.c         negative curvature at a stationary point
 *   start.c          the first x, and its bounds:
 *     scales.c         the units
 *     first_iterate.c  the first slacks, multipliers and barrier parameter
 *     program.c        linear and convex quadratic programs
 *   multipliers.c    the modes' pairs, and the multipliers that they make
 *   layout.c         the arrays */
#ifndef TWI_PRIMAL_DUAL_PARTS_H
#define TWI_PRIMAL_DUAL_PARTS_H

#include "methods/primal_dual/state.h"

/* What the solve wants next. */
typedef enum {
    PD_ENDED,
    PD_ITERATE,        /* from the point, with its curvature */
    PD_TEST_CURVATURE, /* the point is stationary */
    PD_EVALUATE,       /* a new start */
    PD_DIFFERENTIATE   /* the Jacobian again */
} pd_course;

/* layout.c */
tw_status twi_pd_analyse(void *state, twi_model *model, twi_scratch *scratch);
void twi_pd_place(void *state, twi_model *model, twi_arena *arena);

/* stages.c: starts as the method does, when the point has been evaluated at model->x already. */
void twi_pd_take_over(pd_state *pd, bool warm);

/* iteration.c */
twi_search_advice twi_pd_begin_iteration(pd_state *pd);
void twi_pd_complete_iteration(pd_state *pd); /* once a trial point is accepted */
void twi_pd_judge_iterate(pd_state *pd);

/* factor.c. False if the inertia is wrong: at any modification, or at this shift. */
bool twi_pd_factor(pd_state *pd);
bool twi_pd_factor_shifted(pd_state *pd, double shift);
twi_ldl_outcome twi_pd_factor_by(pd_state *pd, twi_pivot_rule rule);
void twi_pd_solve(pd_state *pd, double *b, bool refine);

/* factor.c, for the outer level: turns solution[n + p] into that of the bordered system, whose last
 * right-hand side is `excess`. Returns dz. */
double twi_pd_solve_level(pd_state *pd, double *solution, double excess);

/* newton.c: the step for the pairs' targets and these values[n_rows]. Returns the lengths at which
 * a slack and a multiplier would reach 0. */
twi_lengths twi_pd_newton_step(pd_state *pd, const double *values, bool refine);
const double *twi_pd_elastic_values(pd_state *pd, const double *values, const double *w);

/* path.c */
void twi_pd_aim(pd_state *pd, double barrier, double correction);
double twi_pd_least_barrier(const pd_state *pd);
void twi_pd_reset_path(pd_state *pd, double barrier);
void twi_pd_set_barrier(pd_state *pd, double barrier);
bool twi_pd_widen_warm_start(pd_state *pd, double *barrier);
twi_lengths twi_pd_predict(pd_state *pd);
void twi_pd_choose_barrier(pd_state *pd, twi_lengths predictor);
twi_lengths twi_pd_correct(pd_state *pd, twi_lengths predictor);

/* search.c */
void twi_pd_reset_search(pd_state *pd);
void twi_pd_measure_step(pd_state *pd, twi_lengths ends);
twi_search_advice twi_pd_search_begin(pd_state *pd);
twi_search_advice twi_pd_search_judge(pd_state *pd, bool evaluated);
twi_search_advice twi_pd_search_confirm(pd_state *pd); /* with the trial point's Jacobian */

/* merit.c. predicted[n_rows] are the rows' changes, by their linear model. */
twi_score twi_pd_score(pd_state *pd, twi_point at, const double *box_slacks);
twi_score twi_pd_score_trial(pd_state *pd, const double *predicted);
twi_filter_step twi_pd_measure_descent(pd_state *pd);
double twi_pd_merit_size(const pd_state *pd);
void twi_pd_reset_slacks(pd_state *pd);

/* damping.c */
void twi_pd_reset_region(pd_state *pd);
double twi_pd_radius(const pd_state *pd);
double twi_pd_drift_damping(const pd_state *pd);
double twi_pd_excess(pd_state *pd); /* how many times too long the step is */
void twi_pd_damp(pd_state *pd, double excess);
void twi_pd_adapt_damping(pd_state *pd);

/* reckoning.c */
void twi_pd_begin_reckoning(pd_state *pd);
bool twi_pd_reckon_trial(pd_state *pd); /* false if its values are to be asked for */
bool twi_pd_needs_confirming(const pd_state *pd);
bool twi_pd_confirm_values(pd_state *pd);

/* outcome.c */
pd_course twi_pd_after_iterate(pd_state *pd);
pd_course twi_pd_after_failure(pd_state *pd);     /* no step makes progress */
pd_course twi_pd_after_probes(pd_state *pd);      /* the stationary point is a minimum */
pd_course twi_pd_after_escape(pd_state *pd);      /* it is not: the trial point is lower */
pd_course twi_pd_after_singularity(pd_state *pd); /* of a square system */
pd_course twi_pd_after_divergence(pd_state *pd);
pd_course twi_pd_after_bad_start(pd_state *pd);

/* restoration.c */
void twi_pd_enter_restoration(pd_state *pd);
void twi_pd_review_restoration(pd_state *pd);
void twi_pd_enter_elastic(pd_state *pd);
void twi_pd_review_penalty(pd_state *pd);

/* attempts.c */
bool twi_pd_return_kept(pd_state *pd); /* false if there is nothing to return */
bool twi_pd_retry(pd_state *pd);       /* false if no attempt is left */
bool twi_pd_is_doubtful(const pd_state *pd);
bool twi_pd_note_feasibility(pd_state *pd);
void twi_pd_seek_feasibility(pd_state *pd);
pd_course twi_pd_steer(pd_state *pd); /* a constrained solve that is to go on */

/* concession.c */
bool twi_pd_may_concede(const pd_state *pd);
bool twi_pd_concede(pd_state *pd); /* true if the solve has started again */
void twi_pd_concede_to_step(pd_state *pd);
void twi_pd_narrow_margins(pd_state *pd); /* after the predictor, and the choice of mu */

/* farkas.c: the sum of the rows' misses, and what the multipliers show to be its least. */
typedef struct {
    double sum, least;
} pd_violation;

pd_violation twi_pd_prove_violation(pd_state *pd);

/* leap.c. Each of the last two follows the one before, and the last needs the trial's values. */
bool twi_pd_is_diverging(pd_state *pd);
bool twi_pd_is_feasible_far_out(pd_state *pd);
bool twi_pd_find_ray(pd_state *pd);
void twi_pd_place_leap(pd_state *pd);
void twi_pd_place_witness(pd_state *pd);
bool twi_pd_leap_succeeded(pd_state *pd);

/* saddle.c */
twi_search_advice twi_pd_find_escape(pd_state *pd);
twi_search_advice twi_pd_judge_probe(pd_state *pd, bool evaluated);

/* start.c. The first three set the point's x, which is then to be evaluated. */
void twi_pd_begin(pd_state *pd, const double *x0, bool warm);
void twi_pd_restart_cold(pd_state *pd);
void twi_pd_restart_warm(pd_state *pd, double barrier);
void twi_pd_restart_in_place(pd_state *pd, double barrier); /* warm, and x does not move */
void twi_pd_go_to_best_point(pd_state *pd);
void twi_pd_set_up_box(pd_state *pd);
void twi_pd_unpush(pd_state *pd);     /* while units are first chosen */
bool twi_pd_push_again(pd_state *pd); /* true if x is not where it was evaluated */
void twi_pd_set_slacks(pd_state *pd);

/* scales.c. The first is false, and the others true, if the point must be evaluated again. */
bool twi_pd_settle_units(pd_state *pd);
bool twi_pd_rescale(pd_state *pd, bool rows, bool variables);
bool twi_pd_try_other_units(pd_state *pd); /* before giving up */
bool twi_pd_expose_violation(pd_state *pd);
bool twi_pd_review_units(pd_state *pd);
bool twi_pd_magnify(pd_state *pd);
bool twi_pd_start_as_program(pd_state *pd);
void twi_pd_restart_in_new_units(pd_state *pd);

/* first_iterate.c */
bool twi_pd_finish_start(pd_state *pd); /* false if the point must be evaluated again */
double twi_pd_cold_barrier(pd_state *pd);

/* recentring.c */
void twi_pd_review_barrier(pd_state *pd);

/* program.c */
void twi_pd_assume_nature(pd_state *pd);
void twi_pd_observe_nature(pd_state *pd, const twi_secant *secant);
bool twi_pd_is_as_predicted(const pd_state *pd, const double *predicted);
void twi_pd_start_primal(pd_state *pd);
double twi_pd_start_dual(pd_state *pd);

/* multipliers.c */
void twi_pd_set_mode(pd_state *pd, pd_mode mode);
void twi_pd_centre(pd_state *pd, double spread); /* see twi_terms_centre */
void twi_pd_centre_box(pd_state *pd, double largest_dual);
void twi_pd_drop_terms(pd_state *pd);
void twi_pd_gather_multipliers(pd_state *pd);
void twi_pd_factor_projection(pd_state *pd);
bool twi_pd_project(pd_state *pd, double *b);
void twi_pd_estimate_multipliers(pd_state *pd);
twi_multipliers twi_pd_multipliers(const pd_state *pd);

#endif
