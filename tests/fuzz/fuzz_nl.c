/* Any bytes as a .nl file: they are refused with a message, or ASL reads and evaluates them safely,
 * with the objective taken apart if it has losses. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "driver/files.h"
#include "driver/samples.h"
#include "driver/sketches.h"
#include "model.h"

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t room);

#define COUNT(array) (sizeof(array) / sizeof *(array))

static char folder[] = "/tmp/thalweg-fuzz-XXXXXX";
static char path[sizeof folder + sizeof "/model.nl"];

static void require(int condition)
{
    if (!condition)
        abort();
}

static void remove_folder(void)
{
    remove(path);
    remove(folder);
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    (void)argc, (void)argv;
    require(mkdtemp(folder) && atexit(remove_folder) == 0);
    snprintf(path, sizeof path, "%s/model.nl", folder);
    return 0;
}

static size_t draw(unsigned *seed, size_t count)
{
    return (size_t)rand_r(seed) % count;
}

static size_t copy_sample(char *text, size_t room, unsigned *seed)
{
    const char *samples[] = {sample_with_duals,    sample_equations, sample_two_objectives,
                             sample_logarithm,     sample_undefined, sample_named,
                             sample_box_with_duals};
    static contents file;
    random_stream stream = {*seed};
    const char *sample =
        draw(seed, 2) ? text_of(random_sketch(&stream)) : samples[draw(seed, COUNT(samples))];
    (draw(seed, 4) ? write_text : write_binary)(path, sample);
    read_file(path, &file);
    size_t size = file.length < room ? file.length : room;
    memcpy(text, file.text, size);
    return size;
}

/* Replaces `cut` bytes at `at` with a piece, if there is room. Returns the new size. */
static size_t splice(char *text, size_t size, size_t room, size_t at, size_t cut, const char *piece)
{
    size_t length = strlen(piece);
    if (size - cut + length > room)
        return size;
    memmove(text + at + length, text + at + cut, size - at - cut);
    for (size_t k = 0; k < length; k++)
        text[at + k] = piece[k];
    return size - cut + length;
}

/* The first place from `at` on that holds one of the characters, or else `size`. */
static size_t find(const char *text, size_t size, size_t at, const char *characters)
{
    while (at < size && !strchr(characters, text[at]))
        at++;
    return at;
}

/* Puts an operator with some operands before a node, or a short segment before a segment. */
static size_t insert(char *text, size_t size, size_t room, unsigned *seed)
{
    static const char *const operands[] = {"",
                                           "",
                                           "v0\n",
                                           "v1\n",
                                           "n2\n",
                                           "s1\n",
                                           "h1:a\n",
                                           "1\n",
                                           "0\n",
                                           "2\nv0\n",
                                           "3\nv0\nv1\n",
                                           "2\nn1\nn0\nn2\n",
                                           "v0\nv1\n",
                                           "o22\nv0\nn1\nv1\n",
                                           "f0 1\n"};
    static const char *const segments[] = {"S0 1 a\n0 1\n", "S4 1 ipopt_zL_in\n0 1\n",
                                           "F0 0 1 f\n",    "J0 1\n0 1\n",
                                           "G0 1\n0 1\n",   "x1\n0 1\n",
                                           "d1\n0 1\n",     "b\n3\n",
                                           "k1\n0\n",       "V2 1 0\n0 1\nv1\n"};
    size_t at = draw(seed, size);
    if (draw(seed, 4) == 0)
        return splice(text, size, room, find(text, size, at, "COVJGbk"), 0,
                      segments[draw(seed, COUNT(segments))]);
    static const char *const losses[] = {"o15\n",         "o12\n2\nn0\n",     "o11\n1\n",
                                         "o39\no77\n",    "o2\nn1e300\n",     "o2\nn0\n",
                                         "o0\no15\nv0\n", "o54\n2\no15\nv1\n"};
    if (draw(seed, 3) == 0)
        return splice(text, size, room, find(text, size, at, "ovn"), 0,
                      losses[draw(seed, COUNT(losses))]);
    char piece[64];
    snprintf(piece, sizeof piece, "o%zu\n%s", draw(seed, 83),
             operands[draw(seed, COUNT(operands))]);
    return splice(text, size, room, find(text, size, at, "ovn"), 0, piece);
}

/* Changes of bytes seldom get past the check, so most changes keep the grammar. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed)
{
    static const char *const numbers[] = {"0", "1", "2", "3", "4", "5", "-1", "2147483647"};
    char *text = (char *)data;
    if (size < 64 || draw(&seed, 4) == 0)
        size = copy_sample(text, room, &seed);
    size_t choice = draw(&seed, 5);
    if (choice == 0 || text[0] != 'g')
        return LLVMFuzzerMutate(data, size, room);
    if (choice <= 2)
        return insert(text, size, room, &seed);
    size_t digit = find(text, size, draw(&seed, size), "0123456789");
    return splice(text, size, room, digit, digit < size, numbers[draw(&seed, COUNT(numbers))]);
}

/* Each answer has an array of its exact length, for AddressSanitizer to guard. */
static void evaluate(ampl_model *model, tw_task task, int length, const double *values)
{
    double *out = calloc((size_t)length + (length == 0), sizeof *out);
    ampl_evaluate(model, &(tw_request){.task = task, .x = values, .weights = values, .out = out});
    free(out);
}

static void evaluate_all(ampl_model *model)
{
    const tw_problem *problem = &model->problem;
    int rows = problem->n_terms + problem->n_constraints;
    double *values = calloc((size_t)problem->n_variables + rows, sizeof *values);
    for (int point = 0; values && point < 2; point++) {
        for (int k = 0; k < problem->n_variables + rows; k++)
            values[k] = point * (0.5 + k);
        evaluate(model, TW_EVAL_VALUES, rows, values);
        evaluate(model, TW_EVAL_JACOBIAN, problem->jacobian.nnz, values);
        evaluate(model, TW_EVAL_HESSIAN, problem->hessian.nnz, values);
    }
    free(values);
}

/* A file's bounds may be at fault, but never what the search has made. */
static void require_sound_pieces(const ampl_model *model)
{
    tw_problem problem = model->problem;
    problem.x_lower = problem.x_upper = problem.c_lower = problem.c_upper = NULL;
    require(tw_workspace_size(&problem, NULL, NULL) > 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    write_bytes(path, (const char *)data, size);
    ampl_model model;
    tw_error error = {0};
    ampl_form form = {.objective = 1, .hessian_pattern = true, .takes_losses = true};
    if (ampl_open(&model, path, form, &error) != TW_OK) {
        require(error.status == TW_BAD_INPUT && strstr(error.message, "model.nl"));
        return 0;
    }
    require(model.obstacle.status == TW_OK); /* ASL read the model, so it must read the terms */
    if (model.problem.n_pieces > 0)
        require_sound_pieces(&model);
    evaluate_all(&model);
    ampl_close(&model);
    return 0;
}
