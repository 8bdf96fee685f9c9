/* The two files that pass between bench_families and referee.py. */
#ifndef BENCH_REFEREE_H
#define BENCH_REFEREE_H

#include "problems/family.h"

#include <stdio.h>

/* A line of the referee's file. */
typedef struct {
    int seed, link;
    double fingerprint; /* of the problem that the referee was given */
    int is_sure;
    known_answer answer;
} ruling;

/* One line of JSON. */
void write_problem(FILE *file, int seed, int link, const linear_model *model);

/* Opens the referee's file and passes its header. If it cannot, it ends the program. */
FILE *open_rulings(const char *path);

/* Returns 0 at the end of the file. A line that cannot be read ends the program. */
int read_ruling(FILE *file, ruling *next);

/* Whether the referee was given this model, and not one from another version of the generator. */
int is_ruling_on(const ruling *ruled, const linear_model *model);

#endif
