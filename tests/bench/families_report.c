#include "families_report.h"

#include <math.h>

static const char *level_name(const linear_model *model)
{
    return model->level == GIVE_VALUES ? "values" : "jacobian";
}

static const char *truth_name(const ruling *ruled)
{
    return ruled->is_sure ? tw_status_name(ruled->answer.status) : "unsure";
}

static const char *role_suffix(const model_piece *piece)
{
    static const char *const suffixes[] = {"", ":in", ":each"};
    return suffixes[piece->role];
}

void print_header(void)
{
    puts("family\tseed\tlink\toutcome\tlosses\tn\tm\tp\tlevel\tflagged\ttruth\tstatus\titerations\t"
         "error\tx_size\tmessage");
}

void print_solve(family kind, const char *outcome, const ruling *ruled, const linear_model *model,
                 const family_result *result)
{
    printf("%s\t%d\t%d\t%s\t", family_names[kind], ruled->seed, ruled->link, outcome);
    for (int k = 0; k < model->n_pieces; k++)
        printf("%s%s%s", k > 0 ? "+" : "", loss_name(model->pieces[k].loss),
               role_suffix(&model->pieces[k]));
    printf("\t%d\t%d\t%d\t%s\t%d\t%s\t%s\t%d\t%.1e\t%.1e\t%s\n", model->n, model->m, model->p,
           level_name(model), model->is_flagged, truth_name(ruled), tw_status_name(result->status),
           result->iterations, family_error(result, &ruled->answer), result->x_size,
           result->message);
    fflush(stdout);
}

static void describe_piece(const model_piece *piece)
{
    double least = INFINITY, most = 0;
    for (int g = 0; g < piece_groups(piece); g++) {
        least = fmin(least, piece->weights[g]);
        most = fmax(most, piece->weights[g]);
    }
    fprintf(stderr, "  %s of %d terms in groups of %d, parameter %.3g, weights %.3g to %.3g",
            loss_name(piece->loss), piece->n_terms, piece->group_size, piece->parameter, least,
            most);
    if (piece->role != TW_IN_OBJECTIVE)
        fprintf(stderr, ", in c%d to c%d", piece->constraint,
                group_constraint(piece, piece_groups(piece) - 1));
    fputs("\n", stderr);
}

static int count_entries(const model_row *row, int n)
{
    int count = 0;
    for (int j = 0; j < n; j++)
        count += row->entries[j] != 0;
    return count;
}

static void describe_ranges(const linear_model *model, const model_units *units)
{
    for (int j = 0; j < model->n; j++)
        fprintf(stderr, "  x%d in [%g, %g], cold start %g, unit %.2g\n", j, model->x_range[j].lower,
                model->x_range[j].upper, model->x0[j], units->x[j]);
    for (int i = 0; i < model->p; i++)
        fprintf(stderr, "  c%d in [%g, %g], unit %.2g, %d entries\n", i, model->c_range[i].lower,
                model->c_range[i].upper, units->c[i],
                count_entries(&model->constraints[i], model->n));
}

void describe_problem(family kind, const ruling *ruled, const mixed_fit *fit,
                      const model_units *units)
{
    static const char *const columns[] = {"normal", "one-hot", "dependent", "whole", "correlated"};
    static const char *const noises[] = {"normal", "heavy", "ties", "none"};
    static const char *const changes[] = {"nothing", "weights", "parameters", "bounds", "data"};
    const linear_model *model = &fit->model;
    fprintf(stderr, "\n== %s, seed %d, link %d, changed: %s. In plain units:\n", family_names[kind],
            ruled->seed, ruled->link, changes[fit->last_change]);
    fprintf(stderr, "  columns %s, noise %s, level %s, %sflagged linear, unit of the terms %.2g\n",
            columns[fit->columns], noises[fit->noise], level_name(model),
            model->is_flagged ? "" : "not ", units->data);
    for (int k = 0; k < model->n_pieces; k++)
        describe_piece(&model->pieces[(k + model->first_stated) % model->n_pieces]);
    describe_ranges(model, units);
    if (fit->summed_rows > 0)
        fprintf(stderr, "  c%d is c0%s\n", fit->linear_rows - 1,
                fit->summed_rows > 1 ? " + c1" : "");
    fprintf(stderr, "referee: %s, objective %.10g, largest |x| %.3g\n", truth_name(ruled),
            ruled->answer.optimum, ruled->answer.x_size);
}

void describe_result(const family_result *result)
{
    fprintf(stderr, "thalweg: %s, objective %.10g, largest |x| %.3g, violation %.1e: %s\n",
            tw_status_name(result->status), result->objective, result->x_size, result->violation,
            result->message);
}

void print_summary(const family_tally tallies[FAMILIES])
{
    fprintf(stderr, "family   solves  false failed  far_x unsure iterations\n");
    for (family kind = FAMILY_PLAIN; kind < FAMILIES; kind++) {
        const family_tally *tally = &tallies[kind];
        if (tally->solves + tally->unsure > 0)
            fprintf(stderr, "%-8s %6d %6d %6d %6d %6d %10.1f\n", family_names[kind], tally->solves,
                    tally->grades[GRADE_FALSE], tally->grades[GRADE_FAILED], tally->far,
                    tally->unsure, tally->iterations / fmax(tally->grades[GRADE_RIGHT], 1));
    }
    const family_tally *chains = &tallies[FAMILY_CHAINS];
    if (chains->compared > 0)
        fprintf(stderr, "%d links are right both warm and cold, in %.1f and %.1f iterations\n",
                chains->compared, (double)chains->warm_iterations / chains->compared,
                (double)chains->cold_iterations / chains->compared);
}
