/* Reverse-mode differentiation of one row at a time, on a tape that is recorded afresh. */
#include "formula.h"

#include <stdlib.h>
#include <string.h>

/* Step 0 stands for every constant. The row's variables are steps 1 to width, in the order of the
 * pattern, and the operations follow. */
typedef struct {
    int a, b;
    partials derivatives;
    double adjoint; /* the derivative of the row with respect to this step */
} tape_step;

typedef struct formula_tape {
    tape_step *steps; /* NULL on a dry run, which only counts steps and notes variables */
    int length;
    int width;
    const int *variables; /* [width] sorted */
    int *noted;           /* of a dry run: the variables met, each once */
    char *is_noted;       /* [n] */
} formula_tape;

typedef struct {
    formula *rows;
    const void *data;
    int longest_tape;
} formula_source;

int tape_variable(formula_tape *tape, int index)
{
    if (!tape->steps) {
        if (!tape->is_noted[index])
            tape->noted[tape->width++] = index;
        tape->is_noted[index] = 1;
        return 0;
    }
    int position = 0;
    for (int span = tape->width; span > 1; span -= span / 2)
        if (tape->variables[position + span / 2] <= index)
            position += span / 2;
    return 1 + position;
}

int tape_operation(formula_tape *tape, int a, int b, const partials *derivatives)
{
    if (tape->steps)
        tape->steps[tape->length] = (tape_step){a, b, *derivatives, 0};
    return tape->length++;
}

static real run_formula(const test_problem *problem, int row, const double *x, formula_tape *tape)
{
    const formula_source *source = problem->data;
    return source->rows(
        &(formula_row){row, problem->spec.n_variables, source->data, x, tape, NULL, NULL});
}

real formula_of(const test_problem *problem, int row, const formula_row *outer,
                real (*substitute)(const formula_row *outer, int j))
{
    const formula_source *source = problem->data;
    return source->rows(&(formula_row){row, problem->spec.n_variables, source->data, NULL, NULL,
                                       outer, substitute});
}

static void formula_values(const test_problem *problem, const double *x, double *out)
{
    for (int row = 0, rows = problem_rows(problem); row < rows; row++)
        out[row] = run_formula(problem, row, x, NULL).value;
}

static formula_tape new_tape(const test_problem *problem)
{
    const formula_source *source = problem->data;
    return (formula_tape){.steps = allocate(source->longest_tape, sizeof(tape_step))};
}

/* Records a row, and sweeps back to give every step its adjoint. */
static void differentiate(const test_problem *problem, int row, const double *x, formula_tape *tape)
{
    const tw_pattern *pattern = &problem->spec.jacobian;
    tape_step *steps = tape->steps;
    tape->variables = pattern->cols + pattern->starts[row];
    tape->width = pattern->starts[row + 1] - pattern->starts[row];
    tape->length = 1 + tape->width;
    for (int s = 0; s <= tape->width; s++)
        steps[s].adjoint = 0;
    steps[run_formula(problem, row, x, tape).step].adjoint = 1;
    for (int s = tape->length - 1; s > tape->width; s--) {
        steps[steps[s].a].adjoint += steps[s].adjoint * steps[s].derivatives.a;
        steps[steps[s].b].adjoint += steps[s].adjoint * steps[s].derivatives.b;
    }
}

static void formula_jacobian(const test_problem *problem, const double *x, double *out)
{
    formula_tape tape = new_tape(problem);
    for (int row = 0, rows = problem_rows(problem); row < rows; row++) {
        differentiate(problem, row, x, &tape);
        for (int j = 1; j <= tape.width; j++)
            *out++ = tape.steps[j].adjoint;
    }
    free(tape.steps);
}

/* Adds adjoint * [a b] D [a b]' to a packed triangle, D being a step's second derivatives and a
 * and b the gradients of its operands. The sum over all steps is the row's Hessian. */
static void add_curvature(const tape_step *step, const double *a, const double *b, int width,
                          double *triangle)
{
    const partials *d = &step->derivatives;
    if (d->aa == 0 && d->ab == 0 && d->bb == 0)
        return;
    for (int i = 0; i < width; i++) {
        double along_a = step->adjoint * (d->aa * a[i] + d->ab * b[i]);
        double along_b = step->adjoint * (d->ab * a[i] + d->bb * b[i]);
        for (int j = 0; j <= i; j++)
            *triangle++ += along_a * a[j] + along_b * b[j];
    }
}

/* Writes the Hessian of the row on the tape, and returns the end of it. */
static double *tape_hessian(const formula_tape *tape, double *triangle)
{
    size_t width = tape->width, size = width * (width + 1) / 2;
    double *gradients = allocate(tape->length * width, sizeof *gradients);
    memset(triangle, 0, size * sizeof *triangle);
    for (size_t j = 0; j < width; j++)
        gradients[(1 + j) * width + j] = 1;
    for (int s = 1 + tape->width; s < tape->length; s++) {
        const tape_step *step = &tape->steps[s];
        const double *a = gradients + step->a * width, *b = gradients + step->b * width;
        for (size_t j = 0; j < width; j++)
            gradients[s * width + j] = step->derivatives.a * a[j] + step->derivatives.b * b[j];
        add_curvature(step, a, b, tape->width, triangle);
    }
    free(gradients);
    return triangle + size;
}

static void formula_elements(const test_problem *problem, const double *x, double *out)
{
    formula_tape tape = new_tape(problem);
    for (int row = 0; row < problem_rows(problem); row++) {
        if (problem->spec.is_linear && problem->spec.is_linear[row])
            continue;
        differentiate(problem, row, x, &tape);
        out = tape_hessian(&tape, out);
    }
    free(tape.steps);
}

static int compare_indices(const void *a, const void *b)
{
    return *(const int *)a - *(const int *)b;
}

/* Leaves the variables that a row reads in tape->noted, and its operations in tape->length. */
static void dry_run(const test_problem *problem, int row, formula_tape *tape)
{
    tape->length = tape->width = 0;
    run_formula(problem, row, problem->x0, tape);
    for (int j = 0; j < tape->width; j++)
        tape->is_noted[tape->noted[j]] = 0;
}

/* One dry run of every row counts the entries, and a second lists them. */
static tw_pattern trace_pattern(test_problem *problem, formula_source *source)
{
    int n = problem->spec.n_variables, count = problem_rows(problem);
    formula_tape tape = {.noted = allocate(n, sizeof(int)), .is_noted = allocate(n, 1)};
    int *starts = problem_allocate(problem, count + 1, sizeof *starts);
    for (int row = 0; row < count; row++) {
        dry_run(problem, row, &tape);
        starts[row + 1] = starts[row] + tape.width;
        if (source->longest_tape < 1 + tape.width + tape.length)
            source->longest_tape = 1 + tape.width + tape.length;
    }
    int *rows = problem_allocate(problem, starts[count], sizeof *rows);
    int *cols = problem_allocate(problem, starts[count], sizeof *cols);
    for (int row = 0; row < count; row++) {
        dry_run(problem, row, &tape);
        qsort(tape.noted, tape.width, sizeof *tape.noted, compare_indices);
        for (int j = 0; j < tape.width; j++) {
            rows[starts[row] + j] = row;
            cols[starts[row] + j] = tape.noted[j];
        }
    }
    free(tape.noted);
    free(tape.is_noted);
    return (tw_pattern){TW_COMPRESSED_ROWS, starts[count], rows, cols, starts};
}

void problem_set_formula(test_problem *problem, formula *rows, const void *data)
{
    formula_source *source = problem_allocate(problem, 1, sizeof *source);
    *source = (formula_source){.rows = rows, .data = data};
    problem->data = source;
    problem->values = formula_values;
    problem->jacobian = formula_jacobian;
    problem->elements = formula_elements;
    if (!problem->x0)
        problem->x0 = problem_array(problem, problem->spec.n_variables, 0);
    problem->spec.jacobian = trace_pattern(problem, source);
}

const void *formula_data(const test_problem *problem)
{
    return ((const formula_source *)problem->data)->data;
}
