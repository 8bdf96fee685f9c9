/* Keeps the worst findings of the checker, and puts them in words. */
#include "methods/findings.h"

#include <math.h>
#include <stdio.h>

static double relative_error(const twi_finding *found)
{
    double size = twi_max(fabs(found->given), fabs(found->estimate));
    return size > 0 ? fabs(found->given - found->estimate) / size : 1;
}

static bool is_wanted(const twi_findings *findings, const twi_finding *found)
{
    for (const twi_finding *kept = findings->worst; kept < findings->worst + findings->count;
         kept++)
        if (kept->row == found->row && kept->col == found->col)
            return false;
    return findings->count < TW_MAX_FINDINGS ||
           relative_error(found) > relative_error(&findings->worst[TW_MAX_FINDINGS - 1]);
}

static void insert(twi_findings *findings, const twi_finding *found)
{
    findings->count += findings->count < TW_MAX_FINDINGS;
    int place = findings->count - 1;
    for (; place > 0 && relative_error(&findings->worst[place - 1]) < relative_error(found);
         place--)
        findings->worst[place] = findings->worst[place - 1];
    findings->worst[place] = *found;
}

/* The place of an entry in the solver's Jacobian, or -1. */
static int slot_of(const twi_rows *rows, int row, int col)
{
    const twi_group *group = rows->groups;
    while (row >= group->first + group->count)
        group++;
    const int *cols = twi_row_cols(rows, group, row - group->first);
    for (int k = 0; k < group->width; k++)
        if (cols[k] == col)
            return twi_row_entry(group, row - group->first) + k;
    return -1;
}

/* The first of the caller's entries that adds into a slot. A block's padding has none: -1. */
static int caller_entry(const twi_rows *rows, int slot)
{
    if (slot < 0 || !rows->entry_slot)
        return slot;
    for (int k = 0; k < rows->n_caller_entries; k++)
        if (rows->entry_slot[k] == slot)
            return k;
    return -1;
}

void twi_note_jacobian(twi_findings *findings, const twi_model *model, twi_finding found)
{
    int row = found.row;
    found.row = model->rows.caller_row[row];
    if (!is_wanted(findings, &found))
        return;
    int slot = slot_of(&model->rows, row, found.col);
    if (slot >= 0 && model->gradients.by_differences)
        return;
    found.entry = caller_entry(&model->rows, slot);
    found.fault = found.entry < 0 ? TW_MISSING_JACOBIAN : TW_WRONG_JACOBIAN;
    insert(findings, &found);
}

static int summed_entry(const twi_curvature *pattern, int i, int j)
{
    for (int k = 0; k < pattern->n_summed; k++)
        if ((pattern->summed_rows[k] == i && pattern->summed_cols[k] == j) ||
            (pattern->summed_rows[k] == j && pattern->summed_cols[k] == i))
            return k;
    return -1;
}

void twi_note_hessian(twi_findings *findings, const twi_model *model, twi_finding found)
{
    int i = found.row, j = found.col;
    found.row = i > j ? i : j;
    found.col = i > j ? j : i;
    if (!is_wanted(findings, &found))
        return;
    found.entry = summed_entry(&model->hessian.curvature, i, j);
    if (found.entry >= 0 && model->hessian.source == TWI_PATTERN_DIFFERENCES)
        return;
    bool is_missing = found.entry < 0 && model->hessian.source != TWI_CALLERS_ELEMENTS;
    found.fault = is_missing ? TW_MISSING_HESSIAN : TW_WRONG_HESSIAN;
    insert(findings, &found);
}

void twi_note_bent_row(twi_findings *findings, const twi_model *model, int row)
{
    twi_finding found = {TW_NOT_LINEAR, model->rows.caller_row[row], .col = -1, .entry = -1};
    if (is_wanted(findings, &found))
        insert(findings, &found);
}

tw_finding twi_describe_finding(const twi_finding *found, int index_base)
{
    tw_finding told = {.fault = found->fault,
                       .row = found->row + index_base,
                       .col = found->col < 0 ? -1 : found->col + index_base,
                       .entry = found->entry < 0 ? -1 : found->entry + index_base,
                       .given = found->given,
                       .estimate = found->estimate};
    bool of_jacobian = told.fault == TW_WRONG_JACOBIAN || told.fault == TW_MISSING_JACOBIAN;
    char entry[16] = "", state[32] = "missing from the pattern";
    if (told.entry >= 0)
        (void)snprintf(entry, sizeof entry, " %d", told.entry);
    if (told.fault == TW_WRONG_JACOBIAN || told.fault == TW_WRONG_HESSIAN)
        (void)snprintf(state, sizeof state, "%.7g", told.given);
    if (told.fault == TW_NOT_LINEAR)
        (void)snprintf(told.message, sizeof told.message,
                       "row %d is flagged in is_linear, but is not linear", told.row);
    else
        (void)snprintf(told.message, sizeof told.message,
                       "%s entry%s (%s %d, variable %d) is %s, but differences give %.7g",
                       of_jacobian ? "Jacobian" : "Hessian", entry,
                       of_jacobian ? "row" : "variable", told.row, told.col, state, told.estimate);
    return told;
}
