#include "wild_fits.h"

#include "draws.h"
#include "linear.h"
#include "pieces.h"

static double true_coefficient(int j)
{
    return 20 * cos(j);
}

/* reading - model, for an intercept and correlated features. */
static test_problem wild_fit(int rows, int columns, tw_loss loss, double c)
{
    test_problem problem;
    linear_begin(&problem, columns, rows, (size_t)rows * columns);
    random_stream stream = {71};
    for (int i = 0; i < rows; i++) {
        double common = random_normal(&stream);
        double reading =
            one_time_in(&stream, 4) ? random_uniform(&stream, 10, 100) : random_normal(&stream);
        for (int j = 0; j < columns; j++) {
            double feature = j == 0 ? 1 : common + random_normal(&stream);
            reading += feature * true_coefficient(j);
            linear_entry(&problem, j, -feature);
        }
        linear_row(&problem, reading);
    }
    SET_PIECES(&problem, {.loss = loss, .n_terms = rows, .parameter = c});
    linear_end(&problem);
    return problem;
}

test_problem wild_cauchy_fit(int rows, int columns)
{
    return wild_fit(rows, columns, TW_LOSS_CAUCHY, 2.385);
}

test_problem wild_tukey_fit(int rows, int columns)
{
    return wild_fit(rows, columns, TW_LOSS_TUKEY, 4.685);
}

double wild_fit_error(const test_problem *problem, const double *x)
{
    double error = 0;
    for (int j = 0; j < problem->spec.n_variables; j++)
        error = fmax(error, fabs(x[j] - true_coefficient(j)));
    return error;
}
