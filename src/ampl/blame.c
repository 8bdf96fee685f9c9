#include "blame.h"

#include "asl_headers.h"

enum { MOST_NAMES = 3 };

/* ASL splits some named expressions into parts, which it numbers after the whole ones. */
static int named_expression_at_fault(const ASL *asl)
{
    const ps_info *parts = &((const ASL_pfgh *)asl)->P;
    int index = cv_index - 1;
    for (int k = 0; index >= parts->ncom && k < parts->ncom; k++)
        if (index < parts->dvsp0[k + 1])
            return k;
    return index < parts->ncom ? index : -1;
}

/* While cv_index is set, co_index is left over from an earlier row. */
static int expression_at_fault(const ampl_model *model)
{
    const ASL *asl = model->asl;
    int named = named_expression_at_fault(asl);
    if (named >= 0)
        return n_con + n_obj + named;
    if (co_index >= 0 && co_index < n_con)
        return co_index;
    return model->objective >= 0 ? n_con + model->objective : -1;
}

int ampl_blame_values(ampl_model *model)
{
    ASL *asl = model->asl;
    model->failed = expression_at_fault(model);
    cv_index = 0;
    x0kind |= ASL_first_x; /* or ASL would take the named expressions at this x as known */
    model->has_values = false;
    if (model->failed < 0)
        return 0;
    const bool *depends = ampl_find_dependents(&model->uses, model->failed);
    if (model->objective >= 0 && depends[n_con + model->objective])
        return 0;
    for (int i = 0; i < n_con; i++)
        if (depends[i])
            return model->row_of[i];
    return 0;
}

static void fail_again_aloud(ampl_model *model)
{
    ASL *asl = model->asl;
    Jmp_buf on_error;
    err_jmp = NULL;
    err_jmp1 = &on_error;
    if (setjmp(on_error.jb) == 0) {
        if (model->objective >= 0)
            objgrd(model->objective, model->last_x, model->gradient, NULL);
        if (n_con > 0)
            jacval(model->last_x, model->jacobian, NULL);
    }
    err_jmp1 = NULL;
}

/* For a derivative, ASL sets co_index and cv_index only on its way to print a complaint. */
int ampl_blame_gradients(ampl_model *model)
{
    char complaint[TW_MESSAGE_SIZE];
    FILE *usual = Stderr;
    FILE *caught = model->has_values ? fmemopen(complaint, sizeof complaint, "w") : NULL;
    if (caught) {
        Stderr = caught;
        fail_again_aloud(model);
        Stderr = usual;
        fclose(caught);
    }
    return ampl_blame_values(model);
}

__attribute__((format(printf, 2, 3))) static void append(char *message, const char *format, ...)
{
    size_t length = strlen(message);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message + length, TW_MESSAGE_SIZE - length, format, arguments);
    va_end(arguments);
}

void ampl_append_blame(const ampl_model *model, char message[TW_MESSAGE_SIZE])
{
    ASL *asl = model->asl;
    if (model->failed < 0)
        return;
    const bool *depends = ampl_find_dependents(&model->uses, model->failed);
    bool is_named = model->failed >= n_con + n_obj;
    append(message, " (in %s", is_named ? "a named expression of " : "");
    int count = 0;
    for (int k = 0; k < n_con + n_obj; k++)
        if (depends[k] && ++count <= MOST_NAMES)
            append(message, "%s%s %s", count > 1 ? ", " : "",
                   k < n_con ? "constraint" : "objective",
                   k < n_con ? con_name(k) : obj_name(k - n_con));
    if (count > MOST_NAMES)
        append(message, " and %d more", count - MOST_NAMES);
    append(message, "%s)", count == 0 ? "no row" : "");
}
