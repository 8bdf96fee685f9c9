/* 100,000 variables: the least sum of |f_k| for Broyden's tridiagonal equations,
 *
 *     f_k = (3 - 2 x_k) x_k + 1 - x_{k-1} - x_{k+1},
 *
 * which is problem 5 of Luksan and Vlcek's Test 15. It shows a sparse pattern, a workspace of the
 * caller's own, and the iteration table.
 */
#include <thalweg/thalweg.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { N = 100000 };

static double term(const double *x, int k)
{
    return (3 - 2 * x[k]) * x[k] + 1 - (k > 0 ? x[k - 1] : 0) - (k < N - 1 ? x[k + 1] : 0);
}

static tw_pattern tridiagonal(void)
{
    static int starts[N + 1], cols[3 * N];
    int nnz = 0;
    for (int k = 0; k < N; k++) {
        for (int j = k - 1; j <= k + 1; j++)
            if (j >= 0 && j < N)
                cols[nnz++] = j;
        starts[k + 1] = nnz;
    }
    return (tw_pattern){.format = TW_COMPRESSED_ROWS, .starts = starts, .cols = cols};
}

static void solve(tw_solver *solver, const tw_pattern *pattern)
{
    static double x0[N];
    for (int k = 0; k < N; k++)
        x0[k] = -1;
    char line[TW_REPORT_SIZE];
    tw_format_table_header(line, sizeof line);
    puts(line);

    tw_start(solver, x0);
    for (tw_request request; tw_step(solver, &request) != TW_DONE;) {
        if (request.task == TW_EVAL_VALUES)
            for (int k = 0; k < N; k++)
                request.out[k] = term(request.x, k);
        if (request.task == TW_EVAL_JACOBIAN)
            for (int k = 0; k < N; k++)
                for (int e = pattern->starts[k]; e < pattern->starts[k + 1]; e++)
                    request.out[e] = pattern->cols[e] == k ? 3 - 4 * request.x[k] : -1;
        if (request.task == TW_NEW_ITERATE) {
            tw_format_table_row(line, sizeof line, tw_get_result(solver));
            puts(line);
        }
    }
    tw_format_summary(line, sizeof line, tw_get_result(solver));
    puts(line);
}

int main(void)
{
    printf("== A large l1 problem: Broyden's tridiagonal equations in %d variables\n", N);
    clock_t began = clock();
    tw_problem problem = {.kind = TW_L1, .n_variables = N, .n_terms = N, .jacobian = tridiagonal()};
    tw_error error;
    size_t bytes = tw_workspace_size(&problem, NULL, &error);
    void *workspace = bytes > 0 ? malloc(bytes) : NULL;
    tw_solver *solver = bytes > 0 ? tw_init(workspace, bytes, &problem, NULL, &error) : NULL;
    if (!solver) {
        fprintf(stderr, "%s\n", error.message);
        free(workspace);
        return 1;
    }
    solve(solver, &problem.jacobian);

    const tw_result *result = tw_get_result(solver);
    double sum = 0;
    for (int k = 0; k < N; k++)
        sum += fabs(term(result->x, k));
    printf("All the equations together miss by %.1e. That took %.2f s of processor time and a "
           "workspace of %.0f MB.\n",
           sum, (double)(clock() - began) / CLOCKS_PER_SEC, (double)bytes / 1e6);
    int solved = result->status == TW_OK && sum < 1e-6;
    free(workspace);
    return solved ? 0 : 1;
}
