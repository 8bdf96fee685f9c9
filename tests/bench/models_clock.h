/* Solver time: the CPU time of a solve, less that of its evaluations.
 *
 * Reading the CPU clock is a system call, which costs more than a small model's evaluation. So the
 * spans are measured on the monotonic clock, which needs none, and the CPU clock is read at most a
 * few thousand times a second, to take out the time that the process spent waiting for a core. */
#ifndef BENCH_MODELS_CLOCK_H
#define BENCH_MODELS_CLOCK_H

typedef enum { CLOCK_SOLVING, CLOCK_EVALUATING } clock_account;

typedef struct {
    double seconds[2];          /* by account */
    double span_start;          /* on the monotonic clock */
    double last_wall, last_cpu; /* the two clocks at the last reading of both */
} solver_clock;

void clock_start(solver_clock *clock);

/* Charges the time since the last call to an account. */
void clock_charge(solver_clock *clock, clock_account account);

double clock_total(const solver_clock *clock);

#endif
