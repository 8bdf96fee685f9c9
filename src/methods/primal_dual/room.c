#include "methods/primal_dual/room.h"

/* With sizes[p], lambda is set afresh. */
static void share_room(pd_iterate *iterate, double mu, double least, const double *sizes)
{
    const twi_model *model = iterate->model;
    const int *degrees = twi_pd_composite(iterate)->degrees;
    twi_box *box = &iterate->box;
    for (int k = box->n_lower; degrees && k < box->pairs.count; k++) {
        int j = box->index[k];
        int i = j - model->n;
        if (i < 0 || degrees[i] == 0)
            continue;
        double room = box->upper[j] - twi_gate_total(&model->gate, iterate->point, model->m + i);
        double size = sizes && sizes[i] > 0 ? sizes[i] : sqrt(mu);
        double slack = twi_max(room / (degrees[i] + 1), twi_max(size, least));
        box->pairs.slack[k] = sizes ? slack : twi_min(mu / box->pairs.dual[k], slack);
        box->pairs.dual[k] = mu / box->pairs.slack[k];
        iterate->point.x[j] = box->upper[j] - box->pairs.slack[k];
    }
}

double twi_pd_start_room(pd_iterate *iterate, double mu, double least, bool may_raise)
{
    const twi_model *model = iterate->model;
    const twi_composite *composite = twi_pd_composite(iterate);
    double *sizes = iterate->row_work;
    if (composite->terms.n_pairs == 0)
        return mu;
    twi_rows_multiply_sizes(&model->rows, TWI_ALL_ROWS, iterate->point.jacobian, model->gate.length,
                            sizes);
    double mean = twi_composite_mean_sizes(composite, iterate->point.values, sizes);
    mu = may_raise ? twi_max(mean, mu) : mu;
    share_room(iterate, mu, least, sizes + model->m);
    return mu;
}

void twi_pd_fit_room(pd_iterate *iterate, double mu)
{
    share_room(iterate, mu, 0, NULL);
}
