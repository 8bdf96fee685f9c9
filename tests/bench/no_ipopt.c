/* Takes the place of run_ipopt.c in a build without Ipopt. */
#include "run.h"

const int ipopt_is_linked = 0;

bench_run run_ipopt(test_problem *problem, const bench_flags *flags)
{
    (void)problem, (void)flags;
    return (bench_run){0};
}
