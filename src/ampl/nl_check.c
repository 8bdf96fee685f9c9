/* A pass over the segments of a .nl file (D. M. Gay, "Writing .nl Files"), text or binary.
 *
 * ASL's reader trusts its input. Given a file that ends between two segments, it crashes, or
 * returns a model that silently lacks bounds or linear terms. This pass uses ASL's tokens, outlines
 * what it meets, and leaves by the jump that those take at the end of the file. */
#include "nl_check.h"

#include <ctype.h>
#include <limits.h>
#include <stdbool.h>

#include "asl_headers.h"
#include "fail.h"
#include "nl_operators.h"
#include "shape.h"

/* ASL reads and evaluates by recursion, and overflows the usual 8 MB stack before 30,000 levels. */
enum { DEEPEST = 20000 };

/* A node of an expression, while its operands are read. */
typedef struct {
    long long awaited;
    ampl_shape shape;
    bool takes_strings, is_if, is_max_or_min, is_power;
    bool in_condition; /* the operand being read is, or is part of, the condition of an `if` */
} node;

typedef struct {
    ASL *asl;
    EdRead tokens;
    Jmp_buf on_error;
    const char *fault;
    const char *set_suffix; /* one that marks special ordered sets */
    node *open;             /* one for each level of an expression */
    int defined_variables;
    ampl_outline *outline;
    ampl_tree *tree;      /* NULL in a pass that builds none */
    bool starts_again;    /* with a tree, or with more in it */
    ampl_shape *shape_of; /* each defined variable's */
    int *place_of;        /* each defined variable's, in the tree's `named` */
    int expression;       /* the one being read, as `uses` numbers them */
    bool *has_constraint, *has_objective, *has_definition, *has_function;
    bool has_row_bounds, has_variable_bounds, has_column_counts;
    long long jacobian_entries, gradient_entries;
} checker;

static void require(checker *check, bool holds, const char *fault)
{
    if (holds)
        return;
    check->fault = fault;
    longjmp(check->on_error.jb, 1);
}

/* Reads the rest of a line, which must have this many fields. */
#define READ(check, fields, ...)                                                                   \
    require(check, (check)->asl->i.xscanf_(&(check)->tokens, __VA_ARGS__) == (fields),             \
            "a number is missing or malformed")

static void require_index(checker *check, int index, int count)
{
    require(check, index >= 0 && index < count, "an index is beyond the sizes in the header");
}

static void note_segment(checker *check, bool *seen, int index, int count)
{
    require_index(check, index, count);
    require(check, !seen[index], "a segment is repeated");
    seen[index] = true;
}

static int read_count(checker *check)
{
    int count = 0;
    READ(check, 1, "%d", &count);
    require(check, count >= 0, "a count is negative");
    return count;
}

/* Most models have no kink, and are spared the tree. The first sign of one, or of an imported
 * function, ends that pass. */
static void require_tree(checker *check)
{
    check->starts_again = !check->tree;
    require(check, check->tree, "a kink needs a tree");
}

/* The first form that ASL would misread ends a pass too, for all rows must then be rewritten. */
static void require_rewriting(checker *check)
{
    if (check->outline->is_rewritten || check->outline->is_misread)
        return;
    check->outline->is_misread = check->starts_again = true;
    require(check, false, "a form needs rewriting");
}

static void add_node(checker *check, int code, int index, int operands)
{
    if (code == AMPL_ABS || code == AMPL_MAX || code == AMPL_MIN || code == AMPL_SQRT)
        require_tree(check);
    if (check->tree)
        AMPL_PUSH(check->tree->nodes,
                  (ampl_node){.code = (short)code, .index = index, .operands = operands});
}

static void add_number(checker *check, double value)
{
    if (check->tree)
        AMPL_PUSH(check->tree->nodes, (ampl_node){.code = AMPL_NUMBER, .value = value});
}

/* A variable, or a defined one, in the expression being read. */
static ampl_shape note_variable(checker *check, int index)
{
    ASL *asl = check->asl;
    require_index(check, index, n_var + check->defined_variables);
    if (index < n_var) {
        add_node(check, AMPL_VARIABLE, index, 0);
        return (ampl_shape){.code = AMPL_VARIABLE, .degree = AMPL_AFFINE};
    }
    int used = n_con + n_obj + (index - n_var);
    require(check, check->has_definition[index - n_var] && used != check->expression,
            "a defined variable is used before its V segment ends");
    ampl_note_use(asl, &check->outline->uses, check->expression, used);
    add_node(check, AMPL_NAMED, check->place_of[index - n_var], 0);
    return check->shape_of[index - n_var];
}

/* Where the tree keeps a row, as `uses` numbers them; or NULL. */
static ampl_summands *kept_row(const checker *check, int row)
{
    ampl_tree *tree = check->tree;
    int constraints = check->asl->i.n_con_;
    if (!tree || row < 0)
        return NULL;
    if (row < constraints)
        return check->outline->is_misread ? &tree->constraints.at[row] : NULL;
    return row - constraints == check->outline->objective ? &tree->objective : NULL;
}

/* Adds to a row the expression that ends the tree. */
static void keep_in_row(checker *check, ampl_summands *row, int root, double factor)
{
    ampl_count_references(check->tree, root);
    AMPL_PUSH(*row, (ampl_summand){root, factor});
}

static void note_linear_term(checker *check, ampl_summands *row, int variable, double coefficient)
{
    int root = check->tree->nodes.count;
    add_node(check, AMPL_VARIABLE, variable, 0);
    ampl_complete_expression(check->tree, root);
    keep_in_row(check, row, root, coefficient);
}

/* The linear terms of a row, or with a row of -1 any other values. */
static void read_pairs(checker *check, int pairs, int indices, int row)
{
    ampl_summands *kept = kept_row(check, row);
    int objective = check->outline->objective;
    bool are_objective = objective >= 0 && row - check->asl->i.n_con_ == objective;
    require(check, pairs >= 0, "a count is negative");
    for (int k = 0; k < pairs; k++) {
        int index = 0;
        double value = 0;
        READ(check, 2, "%d %lf", &index, &value);
        require_index(check, index, indices);
        if (are_objective)
            check->outline->in_gradient[index] = true;
        if (kept && value != 0)
            note_linear_term(check, kept, index, value);
    }
}

/* Its length, and in text a colon before the characters and a line's end after them. */
static void read_string(checker *check)
{
    FILE *file = check->tokens.nl;
    bool binary = check->asl->i.binary_nl_;
    long length = 0;
    if (binary)
        length = read_count(check);
    else
        for (int c = getc(file); c != ':'; c = getc(file)) {
            require(check, c >= '0' && c <= '9' && length < INT_MAX / 10, "a string is malformed");
            length = 10 * length + (c - '0');
        }
    require_tree(check);
    add_node(check, AMPL_STRING, check->tree->strings.count, 0);
    for (; length > 0; length--) {
        int c = getc(file);
        require(check, c != EOF, "a string is malformed");
        AMPL_PUSH(check->tree->strings, (char)c);
    }
    AMPL_PUSH(check->tree->strings, '\0');
    if (!binary)
        READ(check, 0, "");
}

static void require_place_for_string(checker *check, const node *parent)
{
    require(check, parent->takes_strings, "a string stands where a number is needed");
}

static node read_operator(checker *check, const node *parent)
{
    int code = 0;
    READ(check, 1, check->asl->i.opfmt, &code);
    ampl_operator form = ampl_operator_of(code);
    require(check, !form.fault, form.fault);
    require(check, !form.only_condition || parent->in_condition,
            "an implication stands where a number is needed");
    bool is_named = check->expression >= check->asl->i.n_con_ + check->asl->i.n_obj_;
    require(check, !(form.is_tally && parent->is_max_or_min && is_named),
            "ASL fails on count, numberof or alldiff as an operand of a named max or min");
    if (form.gives_string)
        require_place_for_string(check, parent);
    long long operands = form.operands;
    if (form.least_count > 0) {
        int count = read_count(check);
        require(check, count >= form.least_count, "an operator has too few operands");
        operands *= count;
    }
    add_node(check, code, 0, operands < INT_MAX ? (int)operands : INT_MAX);
    return (node){.awaited = operands,
                  .shape.code = (short)code,
                  .takes_strings = form.takes_strings,
                  .is_if = form.is_if,
                  .is_max_or_min = code == AMPL_MAX || code == AMPL_MIN,
                  .is_power = code == AMPL_POWER};
}

static node read_call(checker *check)
{
    int index = 0;
    int arguments = 0;
    READ(check, 2, "%d %d", &index, &arguments);
    require_index(check, index, check->asl->i.nfunc_);
    require(check, check->has_function[index], "a function is called before its F segment");
    require(check, arguments >= 0, "a count is negative");
    add_node(check, AMPL_CALL, index, arguments);
    return (node){.awaited = arguments,
                  .shape = {.code = AMPL_CALL, .degree = AMPL_NONLINEAR},
                  .takes_strings = true};
}

/* ASL's scanners store an int for a short, and for a long either an int or a long. */
static double read_number(checker *check, int key)
{
    union {
        double value;
        long wide;
        int whole;
    } number = {0};
    if (key == 'n') {
        READ(check, 1, "%lf", &number.value);
        return number.value;
    }
    if (key == 'l') {
        READ(check, 1, "%ld", &number.wide);
        return number.whole;
    }
    require(check, check->asl->i.xscanf_ != ascanf,
            "a short constant (s) is for binary files only");
    READ(check, 1, "%hd", &number.whole);
    return (short)number.whole;
}

static node read_node(checker *check, const node *parent)
{
    int key = edag_peek(&check->tokens);
    bool is_exponent = parent->is_power && parent->awaited == 0;
    double value = 0;
    if (is_exponent && (key == 'o' || key == 'v')) /* it may come to 0.5 */
        require_tree(check);
    switch (key) {
    case 'o':
        return read_operator(check, parent);
    case 'f':
        return read_call(check);
    case 'n':
    case 's':
    case 'l':
        value = read_number(check, key);
        if (is_exponent && value == 0.5)
            require_tree(check);
        add_number(check, value);
        return (node){.shape = {.code = AMPL_NUMBER, .value = value}};
    case 'v':
        return (node){.shape = note_variable(check, read_count(check))};
    case 'h':
        require_place_for_string(check, parent);
        read_string(check);
        break;
    default:
        require(check, false, "an expression lacks an operand");
    }
    return (node){0};
}

static void finish_operand(checker *check, node *parent, const node *operand)
{
    if (ampl_is_fragile_factor(&parent->shape, &operand->shape))
        require_rewriting(check);
    ampl_take_operand(&parent->shape, &operand->shape);
}

static ampl_shape read_expression(checker *check)
{
    node *open = check->open;
    open[0] = (node){.awaited = 1};
    for (int depth = 0; depth >= 0;) {
        open[depth].in_condition = (open[depth].is_if && open[depth].awaited == 3) ||
                                   (depth > 0 && open[depth - 1].in_condition);
        open[depth].awaited--;
        require(check, depth < DEEPEST, "an expression is nested too deeply; write it as one sum");
        open[depth + 1] = read_node(check, &open[depth]);
        for (depth++; depth >= 0 && open[depth].awaited == 0; depth--)
            if (depth > 1)
                finish_operand(check, &open[depth - 1], &open[depth]);
    }
    return open[1].shape;
}

/* Notes where it lies, so that ASL can be spared it. */
static ampl_shape read_spanned_expression(checker *check)
{
    long start = ftell(check->tokens.nl);
    ampl_shape shape = read_expression(check);
    if (check->tree)
        AMPL_PUSH(check->tree->spans,
                  (ampl_span){check->expression, start, ftell(check->tokens.nl)});
    return shape;
}

static int next_node(const checker *check)
{
    return check->tree ? check->tree->nodes.count : 0;
}

/* Of a row that is not kept, only its kink is remembered. */
static void finish_row(checker *check, int root)
{
    if (!check->tree)
        return;
    ampl_complete_expression(check->tree, root);
    check->outline->kinks[check->expression] = check->tree->nodes.at[root].kink;
    ampl_summands *kept = kept_row(check, check->expression);
    if (kept)
        keep_in_row(check, kept, root, 1);
    else
        check->tree->nodes.count = root;
}

static void skip_bounds(checker *check, int count)
{
    READ(check, 0, "");
    for (int k = 0; k < count; k++) {
        int kind = edag_peek(&check->tokens);
        require(check, kind >= '0' && kind <= '4', "a bound is missing or malformed");
        if (kind == '0')
            READ(check, 2, "%lf %lf", &(double){0}, &(double){0});
        else if (kind == '3')
            READ(check, 0, "");
        else
            READ(check, 1, "%lf", &(double){0});
    }
}

/* Reads the linear terms and the body of a V segment, and returns the shape of its name.
 *
 * A coefficient of 0 there can make ASL's Hessian NaN. */
static ampl_shape read_defining_sum(checker *check, int pairs)
{
    ampl_shape sum = {.code = AMPL_SUM};
    if (pairs > 0)
        add_node(check, AMPL_SUM, 0, pairs + (pairs < INT_MAX));
    for (int k = 0; k < pairs; k++) {
        int index = 0;
        double coefficient = 0;
        READ(check, 2, "%d %lf", &index, &coefficient);
        if (coefficient == 0)
            require_rewriting(check);
        add_node(check, AMPL_TIMES, 0, 2);
        add_number(check, coefficient);
        ampl_shape variable = note_variable(check, index);
        ampl_take_operand(&sum, &variable);
    }
    ampl_shape body = read_spanned_expression(check);
    if (ampl_is_fragile(&body))
        require_rewriting(check);
    return ampl_shape_of_name(&body, &sum);
}

static void read_definition(checker *check)
{
    const ASL *asl = check->asl;
    int index = 0;
    int pairs = 0;
    READ(check, 3, "%d %d %d", &index, &pairs, &(int){0});
    note_segment(check, check->has_definition, index < n_var ? -1 : index - n_var,
                 check->defined_variables);
    check->expression = n_con + n_obj + (index - n_var);
    require(check, pairs >= 0, "a count is negative");
    ampl_tree *tree = check->tree;
    int root = next_node(check);
    int defined = index - n_var;
    check->shape_of[defined] = read_defining_sum(check, pairs);
    if (!tree)
        return;
    check->place_of[defined] = tree->named.count;
    ampl_complete_expression(tree, root);
    ampl_count_references(tree, root);
    AMPL_PUSH(tree->named, (ampl_named){.root = root});
}

static void read_constraint(checker *check)
{
    int root = next_node(check);
    check->expression = read_count(check);
    note_segment(check, check->has_constraint, check->expression, check->asl->i.n_con_);
    if (check->outline->is_misread)
        read_spanned_expression(check);
    else
        read_expression(check);
    finish_row(check, root);
}

static void read_objective(checker *check)
{
    int index = 0;
    int sense = 0;
    int root = next_node(check);
    READ(check, 2, "%d %d", &index, &sense);
    note_segment(check, check->has_objective, index, check->asl->i.n_obj_);
    check->expression = check->asl->i.n_con_ + index;
    read_spanned_expression(check);
    finish_row(check, root);
    if (index == check->outline->objective)
        check->outline->tree.maximises = (char)sense != 0; /* ASL keeps one byte */
}

/* ASL's binary scanner trusts the length before a name. This looks ahead, past some integers. */
static void check_name_length(checker *check, int integers)
{
    if (check->asl->i.xscanf_ == ascanf)
        return;
    long start = ftell(check->tokens.nl);
    for (int k = 0; k < integers; k++)
        READ(check, 1, "%d", &(int){0});
    int length = read_count(check);
    require(check, length > 0 && length < AMPL_NAME_SIZE, "a name is empty or too long");
    fseek(check->tokens.nl, start, SEEK_SET);
}

static void read_function(checker *check)
{
    ampl_function function = {0};
    check_name_length(check, 3);
    READ(check, 4, "%d %d %d %127s", &function.index, &function.type, &function.arguments,
         function.name);
    note_segment(check, check->has_function, function.index, check->asl->i.nfunc_);
    require_tree(check);
    AMPL_PUSH(check->tree->functions, function);
}

static void note_set_suffix(checker *check, const char *name)
{
    static const char *const names[] = {"sosno", "ref", "sos"};
    for (size_t k = 0; k < sizeof names / sizeof *names; k++)
        if (!check->set_suffix && strcmp(name, names[k]) == 0)
            check->set_suffix = names[k];
}

static void skip_suffix(checker *check)
{
    int kind = 0;
    int count = 0;
    char name[AMPL_NAME_SIZE];
    check_name_length(check, 2);
    READ(check, 3, "%d %d %127s", &kind, &count, name);
    for (int k = 0; k < count; k++) {
        int whole = 0;
        double value = 0;
        if (kind & ASL_Sufkind_real)
            READ(check, 2, "%d %lf", &(int){0}, &value);
        else
            READ(check, 2, "%d %d", &(int){0}, &whole);
        if ((kind & ASL_Sufkind_mask) == ASL_Sufkind_var && (whole != 0 || value != 0))
            note_set_suffix(check, name);
    }
}

/* The variables of one constraint or objective. Returns how many. */
static int read_linear_part(checker *check, int first_row, int rows)
{
    int row = 0;
    int pairs = 0;
    READ(check, 2, "%d %d", &row, &pairs);
    require_index(check, row, rows);
    read_pairs(check, pairs, check->asl->i.n_var_, first_row + row);
    return pairs;
}

static void skip_column_counts(checker *check)
{
    int count = read_count(check);
    require(check, count == check->asl->i.n_var_ - 1, "the k segment has the wrong length");
    for (int k = 0; k < count; k++)
        read_count(check);
    check->has_column_counts = true;
}

static void skip_segment(checker *check, int key)
{
    const ASL *asl = check->asl;
    switch (key) {
    case 'C':
        read_constraint(check);
        break;
    case 'O':
        read_objective(check);
        break;
    case 'V':
        read_definition(check);
        break;
    case 'F':
        read_function(check);
        break;
    case 'S':
        skip_suffix(check);
        break;
    case 'x':
    case 'd':
        read_pairs(check, read_count(check), key == 'x' ? n_var : n_con, -1);
        break;
    case 'r':
        skip_bounds(check, n_con);
        check->has_row_bounds = true;
        break;
    case 'b':
        skip_bounds(check, n_var);
        check->has_variable_bounds = true;
        break;
    case 'k':
    case 'K':
        skip_column_counts(check);
        break;
    case 'J':
        require(check, check->has_column_counts, "a J segment comes before the k segment");
        check->jacobian_entries += read_linear_part(check, 0, n_con);
        break;
    case 'G':
        check->gradient_entries += read_linear_part(check, n_con, n_obj);
        break;
    default:
        require(check, false, isspace(key) ? "it is blank or indented" : "it begins no segment");
    }
}

static bool skip_segments(checker *check)
{
    if (setjmp(check->on_error.jb))
        return false;
    for (int key = 0; (key = edag_peek(&check->tokens)) != EOF;)
        skip_segment(check, key);
    return true;
}

static tw_status report_fault(const checker *check, tw_error *error)
{
    const ASL *asl = check->asl;
    FILE *file = check->tokens.nl;
    const char *unit = binary_nl ? "byte" : "line";
    long place = binary_nl ? ftell(file) : check->tokens.Line;
    if (feof(file))
        return ampl_fail(error, "is truncated: it ends in mid-segment, at %s %ld%s", unit, place,
                         binary_nl ? "" : " (the last line needs its line end too)");
    return ampl_fail(error, "cannot be read at %s %ld: %s", unit, place, check->fault);
}

static bool all_seen(const bool *seen, int count)
{
    return !memchr(seen, false, count);
}

static const char *missing_part(const checker *check)
{
    const ASL *asl = check->asl;
    if (!all_seen(check->has_definition, check->defined_variables))
        return "a defined variable (V segment)";
    if (!all_seen(check->has_constraint, n_con))
        return "a constraint (C segment)";
    if (!all_seen(check->has_objective, n_obj))
        return "an objective (O segment)";
    if (n_con > 0 && !check->has_row_bounds)
        return "the constraints' bounds (r segment)";
    if (!check->has_variable_bounds)
        return "the variables' bounds (b segment)";
    if (check->jacobian_entries < nzc)
        return "entries of the Jacobian (J segments)";
    if (check->gradient_entries < nzo)
        return "entries of the objective's gradient (G segment)";
    return NULL;
}

/* Returns whether the file is well formed, from `start` on. */
static bool make_pass(checker *check, ASL *asl, FILE *file, long start, ampl_outline *outline)
{
    int defined_variables = comb + comc + como + comc1 + como1;
    *check = (checker){
        .asl = asl,
        .outline = outline,
        .tree = check->starts_again ? &outline->tree : NULL,
        .fault = "reading failed",
        .defined_variables = defined_variables,
        .open = check->open,
        .place_of = ampl_array(asl, defined_variables, sizeof(int)),
        .shape_of = ampl_array(asl, defined_variables, sizeof(ampl_shape)),
        .has_constraint = ampl_array(asl, n_con, sizeof(bool)),
        .has_definition = ampl_array(asl, defined_variables, sizeof(bool)),
        .has_function = ampl_array(asl, nfunc, sizeof(bool)),
        .has_objective = ampl_array(asl, n_obj, sizeof(bool)),
    };
    ampl_free_tree(&outline->tree);
    for (int i = 0; outline->is_misread && i < n_con; i++)
        AMPL_PUSH(outline->tree.constraints, (ampl_summands){0});
    outline->uses = ampl_no_uses(asl, n_con + n_obj + defined_variables);
    fseek(file, start, SEEK_SET); /* after a seek, ftell needs no system call */
    EdReadInit_ASL(&check->tokens, asl, file, NULL);
    err_jmp = &check->on_error;
    bool well_formed = skip_segments(check);
    err_jmp = NULL;
    return well_formed;
}

tw_status ampl_check_segments(ASL *asl, FILE *file, ampl_outline *outline, tw_error *error)
{
    checker check = {.open = ampl_array(asl, DEEPEST + 1, sizeof(node))};
    long start = ftell(file);
    outline->kinks = ampl_array(asl, (size_t)n_con + n_obj, sizeof *outline->kinks);
    outline->in_gradient = ampl_array(asl, n_var, sizeof *outline->in_gradient);
    bool well_formed = make_pass(&check, asl, file, start, outline);
    while (check.starts_again)
        well_formed = make_pass(&check, asl, file, start, outline);

    if (!well_formed)
        return report_fault(&check, error);
    if (missing_part(&check))
        return ampl_fail(error, "is truncated: it lacks %s", missing_part(&check));
    if (check.set_suffix)
        return ampl_fail(error,
                         "has special ordered sets (the suffix %s), and Thalweg solves continuous "
                         "problems only; Pyomo's Piecewise makes them too",
                         check.set_suffix);
    if (check.jacobian_entries > nzc || check.gradient_entries > nzo)
        return ampl_fail(error, "is damaged: it has more nonzeros than its header counts");
    return TW_OK;
}
