/* Running the thalweg command, and reading what it answers. */
#ifndef TESTS_ANSWERS_H
#define TESTS_ANSWERS_H

#include <stdio.h>

#include <thalweg/thalweg.h>

#include "commands.h"

enum { MOST_VALUES = 8, NOT_SOLVED = 1, REFUSED = 2 };
static const double ACCURACY = 1e-6;

/* Every run begins with no model.sol. */
#define run(...) (remove("model.sol"), run_words((char *[]){THALWEG_COMMAND, __VA_ARGS__, NULL}))

typedef struct {
    double duals[MOST_VALUES], x[MOST_VALUES];
    int objective_number, result_number;
    char message[TW_REPORT_SIZE];
} solution;

solution read_solution(const char *path);

/* Writes the sample as model.nl, and runs it as a modelling tool would. */
solution answer_to(const char *sample, char *options);

/* The same, and it must be solved. */
solution solved(const char *sample, char *options);

/* The number after a label of the summary. */
double reported(const char *label);

void assert_objective(double expected);

#endif
