/* The measures of phi: each is its pieces', summed. */
#include "objective/objective.h"

const double *twi_objective_gather(const twi_objective *objective, const double *f, int buffer)
{
    if (!objective->reorders || !f)
        return f;
    double *gathered = objective->buffers[buffer];
    for (int i = 0; i < objective->count; i++)
        gathered[objective->order[i]] = f[i];
    return gathered;
}

static double sum_of_values(const twi_objective *objective, const double *f, double scale)
{
    double sum = 0;
    for (const twi_piece *p = objective->pieces; p < twi_end_piece(objective); p++)
        sum += p->count > 0 ? p->loss->family->value(p, f + p->first, scale) : 0;
    return sum;
}

double twi_objective_value(const twi_objective *objective, const double *f)
{
    return sum_of_values(objective, twi_objective_gather(objective, f, 0), objective->scale);
}

double twi_objective_for_caller(const twi_objective *objective, const double *terms)
{
    if (!objective->is_weighted)
        return sum_of_values(objective, terms, 1);
    double *weighted = objective->buffers[0];
    twi_multiply_entries(objective->count, objective->factors, terms, weighted);
    return sum_of_values(objective, weighted, 1);
}

double twi_objective_change(const twi_objective *objective, const double *before,
                            const double *after, const double *predicted)
{
    before = twi_objective_gather(objective, before, 0);
    after = twi_objective_gather(objective, after, 1);
    predicted = twi_objective_gather(objective, predicted, 2);
    double sum = 0;
    for (const twi_piece *p = objective->pieces; p < twi_end_piece(objective); p++)
        sum +=
            p->loss->family->change(p, before + p->first, after + p->first, predicted + p->first);
    return sum;
}

double twi_objective_recession(const twi_objective *objective, const double *d)
{
    d = twi_objective_gather(objective, d, 0);
    double sum = 0;
    for (const twi_piece *p = objective->pieces; p < twi_end_piece(objective); p++)
        sum += p->loss->family->recession(p, d + p->first);
    return sum;
}

twi_judgement twi_objective_judge(const twi_objective *objective, const double *f, const double *y)
{
    f = twi_objective_gather(objective, f, 0);
    y = twi_objective_gather(objective, y, 1);
    twi_judgement whole = {0};
    for (const twi_piece *p = objective->pieces; p < twi_end_piece(objective); p++) {
        twi_judgement own = p->loss->family->judge(p, f + p->first, y + p->first);
        whole.gap += own.gap;
        whole.dual_error = twi_max(own.dual_error, whole.dual_error);
        whole.resolution += own.resolution;
    }
    return whole;
}

double twi_piece_size(const twi_piece *piece, const double *f)
{
    const twi_loss *loss = piece->loss;
    double largest = twi_norm_inf(piece->count, f);
    if (loss->name == TW_LOSS_MAX && piece->count > 1) {
        double top = twi_largest(piece->count, f);
        double spread = 0;
        for (int i = 0; i < piece->count; i++)
            spread = twi_max(top - f[i], spread);
        return twi_min(spread, largest);
    }
    if (loss->name == TW_LOSS_LOGISTIC) /* it turns at 1, whatever the data are */
        return twi_max(piece->scale * twi_norm_inf(piece->count, piece->state), largest);
    if (loss->is_linear || loss->name == TW_LOSS_SQUARE || loss->levels != TWI_NO_LEVEL)
        return largest;
    double most = TWI_WILD * twi_lower_decile(piece->count, f);
    double size = 0;
    for (int i = 0; i < piece->count; i++)
        size = fabs(f[i]) <= most ? twi_max(fabs(f[i]), size) : size;
    return size;
}

void twi_objective_piece_sizes(const twi_objective *objective, const double *f, bool data_only,
                               double *sizes)
{
    f = twi_objective_gather(objective, f, 0);
    double *own = objective->reorders ? objective->buffers[1] : sizes;
    for (const twi_piece *p = objective->pieces; p < twi_end_piece(objective); p++) {
        double size = data_only && p->loss->is_linear ? 0 : twi_piece_size(p, f + p->first);
        twi_fill(p->count, size, own + p->first);
    }
    for (int i = 0; objective->reorders && i < objective->count; i++)
        sizes[i] = own[objective->order[i]];
}

twi_steepness twi_objective_steepness(const twi_objective *objective, const double *f,
                                      const double *norms)
{
    f = twi_objective_gather(objective, f, 0);
    norms = twi_objective_gather(objective, norms, 1);
    twi_steepness most = {0, 0};
    for (const twi_piece *p = objective->pieces; p < twi_end_piece(objective); p++) {
        const twi_family *family = p->loss->family;
        twi_steepness own = family->steepness
                                ? family->steepness(p, f + p->first, norms + p->first)
                                : (twi_steepness){twi_norm_inf(p->count, f + p->first),
                                                  twi_norm_inf(p->count, norms + p->first)};
        most = (twi_steepness){twi_max(own.value, most.value), twi_max(own.slope, most.slope)};
    }
    return most;
}

/* A heavy penalty starts at its kinks, where a small mu would make it too stiff for the other
 * pieces to be seen. So it counts as it would after this part of a unit step. */
static const double PENALTY_STEP = 1e-2;

twi_extent twi_objective_size(const twi_objective *objective, const double *f, const double *reach)
{
    f = twi_objective_gather(objective, f, 0);
    reach = twi_objective_gather(objective, reach, 1);
    twi_extent whole = {0, 0};
    for (const twi_piece *p = objective->pieces; p < twi_end_piece(objective); p++) {
        double mean_reach = twi_sum(p->count, reach + p->first) / twi_max(p->count, 1);
        bool is_penalty = objective->n_pieces > 1 && twi_pair_count(p) > 0;
        double least = is_penalty ? PENALTY_STEP * mean_reach * p->count : 0;
        whole.size += twi_max(p->loss->family->size(p, f + p->first, mean_reach), least);
        whole.parts += twi_epigraph_count(p);
    }
    return whole;
}
