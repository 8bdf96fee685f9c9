/* Takes the place of models_ipopt.c where Ipopt is not installed. */
#include "models.h"

void model_solve_with_ipopt(model_job *job)
{
    model_set_status(job->run, "not_installed");
}
