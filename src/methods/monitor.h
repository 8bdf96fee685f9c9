/* Watches the iterates of any method: whether they still gain, whether to end, and which is best.
 *
 * TW_OK needs the verdict's word alone. Past that the monitor lets a method go on, while x still
 * moves and the gap falls fast. It keeps the best iterate that was acceptable, so nothing is lost
 * if later ones are not. */
#ifndef TWI_MONITOR_H
#define TWI_MONITOR_H

#include "derivatives/gate.h"

struct twi_model;

/* An ending that the solve can fall back on. */
typedef struct {
    tw_result result;  /* its status is TW_RUNNING if there is none */
    double error, gap; /* the verdict's optimality and infeasibility together, and its gap; with
                          their noise */
    bool is_solved;    /* it met the tolerance, and not only the acceptable level */
    bool is_vague;     /* yet its objective is so small that its leading digits are still open */
    bool is_final;     /* the method has ended with it, and has begun another attempt */
    double *arrays;    /* its x, bound multipliers, values and multipliers */
} twi_ending;

typedef struct {
    int idle;       /* iterations in a row that gained nothing */
    int acceptable; /* iterations since the first acceptable one, or the last clear gain after it */
    int polished;   /* iterations since the first solved one, which counts too */
    int setbacks;   /* of those, the ones that gained little */
    double least_error;
    double anchor, anchor_objective; /* the error and the objective at that gain */
    double last_objective, last_gap, last_error, last_violation;
    twi_ending kept;
} twi_monitor;

typedef enum { TWI_GO_ON, TWI_CONVERGED, TWI_STALLED } twi_progress;

void twi_monitor_place(twi_monitor *monitor, const twi_rows *rows, twi_arena *arena);

/* Forgets the counts, for the problem has changed under the iteration. What is kept stays. */
void twi_monitor_restart(twi_monitor *monitor);

/* Forgets what is kept: it is a saddle, or of another solve. */
static inline void twi_monitor_discard(twi_monitor *monitor)
{
    monitor->kept.result.status = TW_RUNNING;
    monitor->kept.is_final = monitor->kept.is_vague = false;
}

/* After a step. It is idle unless the method's merit `gained`, or `error` is a new least. */
void twi_monitor_note_step(twi_monitor *monitor, double error, bool gained);

/* What the last Newton step showed of the way to the solution. */
typedef struct {
    double move;        /* how far that was from where the step began: see twi_relative_move */
    double trace_error; /* the relative error of a small slack that may not be going to 0 */
    double rate;        /* the part of the gap that a step can leave, or 1 if that is not known */
} twi_outlook;

/* The largest of step[n], in its variable's unit and beyond its rounding. */
double twi_relative_move(const struct twi_model *model, const double *x, const double *step);

/* After twi_announce. */
twi_progress twi_monitor_review(struct twi_model *model, twi_outlook outlook);

/* Whether a method that can go no further has converged: this iterate or a kept one will do. */
bool twi_monitor_is_content(const struct twi_model *model);

/* The gap that the barrier parameter is to aim at. */
double twi_monitor_aim(const struct twi_model *model);

/* Whether a feasible point has been seen whose objective is clearly below the last verdict's. */
bool twi_has_seen_lower(const struct twi_model *model);

/* Whether only the rounding of a huge x excuses its violation, and no right-hand side calls for
 * one. */
bool twi_has_drifted(const struct twi_model *model, const tw_result *solution);

/* Keeps the result with this status, if it is better than what is kept. */
void twi_keep_ending(struct twi_model *model, tw_status status);

/* Puts what is kept in the result, but for the counts. */
void twi_restore_ending(struct twi_model *model);

#endif
