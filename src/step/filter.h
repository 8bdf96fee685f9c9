/* The filter of Fletcher and Leyffer, with the line-search rules of Wächter and Biegler. A point is
 * a pair: its violation theta and its merit phi. */
#ifndef TWI_FILTER_H
#define TWI_FILTER_H

#include <stdbool.h>

typedef struct {
    double violation, merit;
} twi_score;

enum { TWI_FILTER_CAPACITY = 64 };

typedef struct {
    int count;
    twi_score corners[TWI_FILTER_CAPACITY]; /* each bars all that is worse in both */
    double small_violation; /* below it, a step that promises descent must give it */
    double largest_violation;
} twi_filter;

/* A step from `from`, along which the merit has the derivative `slope`. */
typedef struct {
    twi_score from;
    double slope;
    double price;    /* what removing the violation is expected to add to the merit */
    double size;     /* of the part of the merit that `from` leaves out */
    twi_score noise; /* the rounding errors of both measures */
} twi_filter_step;

void twi_filter_start(twi_filter *filter, double first_violation);
void twi_filter_clear(twi_filter *filter);

/* Raises the largest violation to this, if it is lower. */
void twi_filter_allow(twi_filter *filter, double violation);

/* Counts the merit from a new origin, this much higher. */
void twi_filter_shift(twi_filter *filter, double rise);

/* Bars the points that are not a little better than this one, in one measure or the other. */
void twi_filter_bar(twi_filter *filter, twi_score score);

bool twi_filter_admits(const twi_filter *filter, twi_score score);

/* Whether the point at `length` along the step is to be taken. */
bool twi_filter_accepts(const twi_filter *filter, const twi_filter_step *step, double length,
                        twi_score trial);

/* Notes that it was taken: unless it was for descent, its origin is barred. */
void twi_filter_take(twi_filter *filter, const twi_filter_step *step, double length);

/* The length below which no point on the step can be expected to pass. */
double twi_filter_least_length(const twi_filter *filter, const twi_filter_step *step);

#endif
