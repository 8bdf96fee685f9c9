/* A solver that lives in a static array, on problem 71 of Hock and Schittkowski, with its Hessian:
 *
 *     minimise    a d (a + b + c) + c
 *     subject to  a b c d >= 25,  a^2 + b^2 + c^2 + d^2 = 40,  1 <= a, b, c, d <= 5
 *
 * tw_init borrows from the heap and gives it all back. From then on nothing is allocated.
 */
#include <thalweg/thalweg.h>

#include <math.h>
#include <stdio.h>
#include <string.h>

static unsigned char workspace[64 * 1024];

static void answer(const tw_request *request)
{
    double a = request->x[0], b = request->x[1], c = request->x[2], d = request->x[3];
    if (request->task == TW_EVAL_VALUES) {
        request->out[0] = a * d * (a + b + c) + c;
        request->out[1] = a * b * c * d;
        request->out[2] = a * a + b * b + c * c + d * d;
    } else if (request->task == TW_EVAL_JACOBIAN) {
        double rows[3][4] = {{d * (2 * a + b + c), a * d, a * d + 1, a * (a + b + c)},
                             {b * c * d, a * c * d, a * b * d, a * b * c},
                             {2 * a, 2 * b, 2 * c, 2 * d}};
        memcpy(request->out, rows, sizeof rows);
    } else {
        double u = request->weights[0], v = request->weights[1], w = request->weights[2];
        /* clang-format off */
        double lower_triangle[] = {
            2 * u * d + 2 * w,
            u * d + v * c * d,               2 * w,
            u * d + v * b * d,               v * a * d,         2 * w,
            u * (2 * a + b + c) + v * b * c, u * a + v * a * c, u * a + v * a * b, 2 * w};
        /* clang-format on */
        memcpy(request->out, lower_triangle, sizeof lower_triangle);
    }
}

int main(void)
{
    tw_problem problem = {
        .kind = TW_NLP,
        .n_variables = 4,
        .n_terms = 1,
        .n_constraints = 2,
        .jacobian = {.format = TW_DENSE_ROWS},
        .hessian = {.format = TW_DENSE_ROWS},
        .x_lower = (double[]){1, 1, 1, 1},
        .x_upper = (double[]){5, 5, 5, 5},
        .c_lower = (double[]){25, 40},
        .c_upper = (double[]){TW_INFINITY, 40},
    };
    tw_options options = tw_default_options();
    options.derivatives = TW_DERIVATIVES_HESSIAN;
    tw_error error;
    tw_solver *solver = tw_init(workspace, sizeof workspace, &problem, &options, &error);
    if (!solver) {
        fprintf(stderr, "%s\n", error.message); /* for a short workspace, the size needed */
        return 1;
    }

    tw_start(solver, (double[]){1, 5, 5, 1});
    for (tw_request request; tw_step(solver, &request) != TW_DONE;)
        if (request.task != TW_NEW_ITERATE)
            answer(&request);

    const tw_result *result = tw_get_result(solver);
    char summary[TW_REPORT_SIZE];
    tw_format_summary(summary, sizeof summary, result);
    puts(summary);
    const double published_optimum = 17.0140173;
    return result->status == TW_OK && fabs(result->objective - published_optimum) < 1e-6 ? 0 : 1;
}
