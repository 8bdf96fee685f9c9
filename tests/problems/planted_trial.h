/* A random problem whose truth is known, and the judgement of a solve of it. */
#ifndef TESTS_PLANTED_TRIAL_H
#define TESTS_PLANTED_TRIAL_H

#include "restatement.h"

#include <stdio.h>

/* Each seed has two trials in each series: one planted, and one restated. */
typedef enum {
    SERIES_PLAIN,     /* the kinds other than TW_COMPOSITE */
    SERIES_COMPOSITE, /* of NINE_LOSSES */
    SERIES_SMOOTH,    /* of SMOOTH_LOSSES */
    SERIES_LIMITS,    /* of LOSSES_IN_LIMITS */
    SERIES
} trial_series;

typedef struct {
    int seed;
    planting plan;
    derivative_level level;
    int is_scaled;
    restatement form; /* RESTATEMENTS for none */
} planted_trial;

typedef enum { SOLVED, UNSOLVED, FALSE_STATUS, CRASH, HANG, OUTCOMES } trial_outcome;

extern const char *const outcome_names[OUTCOMES];

typedef struct {
    trial_outcome outcome;
    tw_status status;
    int iterations;
    double error; /* the measure that the outcome rests on */
    char message[TW_MESSAGE_SIZE];
} finding;

planted_trial draw_planted_trial(trial_series series, int seed);
planted_trial draw_restated_trial(trial_series series, int seed);

/* "minimax", "minimax_abs", "l1", "nlp", "composite", "smooth" or "limits". */
const char *suite_name(const planted_trial *drawn);

/* "planted", or the name of the restatement. */
const char *form_name(const planted_trial *drawn);

/* The trial's level sets `derivatives`. With `log`, the pieces and the iterations go to standard
 * error. */
finding run_planted_trial(const planted_trial *drawn, tw_options options, int log);

/* Lines of TSV. */
void print_finding_header(FILE *file);
void print_finding(FILE *file, const planted_trial *drawn, const finding *found);

#endif
