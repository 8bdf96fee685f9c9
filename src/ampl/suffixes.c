#include "suffixes.h"

#include "asl_headers.h"

enum { LOWER_IN, UPPER_IN, LOWER_OUT, UPPER_OUT, SUFFIXES };
enum { INPUT = ASL_Sufkind_var | ASL_Sufkind_real, OUTPUT = INPUT | ASL_Sufkind_outonly };

static SufDecl suffixes[SUFFIXES] = {
    [LOWER_IN] = {.name = "ipopt_zL_in", .kind = INPUT},
    [UPPER_IN] = {.name = "ipopt_zU_in", .kind = INPUT},
    [LOWER_OUT] = {.name = "ipopt_zL_out", .kind = OUTPUT},
    [UPPER_OUT] = {.name = "ipopt_zU_out", .kind = OUTPUT},
};

void ampl_declare_suffixes(ASL *asl)
{
    suf_declare(suffixes, SUFFIXES);
}

double *ampl_get_bound_multipliers(const ampl_model *model)
{
    ASL *asl = model->asl;
    const double *lower = suf_get(suffixes[LOWER_IN].name, ASL_Sufkind_var)->u.r;
    const double *upper = suf_get(suffixes[UPPER_IN].name, ASL_Sufkind_var)->u.r;
    if (!lower && !upper)
        return NULL;
    double *multipliers = ampl_array(asl, n_var, sizeof *multipliers);
    for (int j = 0; j < n_var; j++)
        multipliers[j] = -model->sense * ((lower ? lower[j] : 0) + (upper ? upper[j] : 0));
    return multipliers;
}

void ampl_put_bound_multipliers(const ampl_model *model, const double *multipliers)
{
    ASL *asl = model->asl;
    double *lower = ampl_array(asl, n_var, sizeof *lower);
    double *upper = ampl_array(asl, n_var, sizeof *upper);
    for (int j = 0; j < n_var; j++) {
        if (multipliers[j] < 0 && LUv[j] > -TW_INFINITY)
            lower[j] = -model->sense * multipliers[j];
        if (multipliers[j] > 0 && Uvx[j] < TW_INFINITY)
            upper[j] = -model->sense * multipliers[j];
    }
    suf_rput(suffixes[LOWER_OUT].name, ASL_Sufkind_var, lower);
    suf_rput(suffixes[UPPER_OUT].name, ASL_Sufkind_var, upper);
}
