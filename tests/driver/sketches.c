#include "sketches.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "files.h"

enum { RANDOM_NAMED = 3, RANDOM_DEPTH = 3 };

/* Writes up to a semicolon or the end, and returns what follows. */
static const char *put_expression(FILE *file, const char *words)
{
    size_t length = strcspn(words, ";");
    for (size_t k = 0; k < length; k++)
        fputc(words[k] == ' ' ? '\n' : words[k], file);
    return words + length + (words[length] == ';');
}

static void put_sketch(FILE *file, sketch model)
{
    int m = model.constraint != NULL;
    int named = 0;
    for (const char *next = model.named; next && *next; next++)
        named += *next == ';';
    fprintf(file,
            "g3 1 1 0\n 2 %d 1 0 0\n %d 1\n 0 0\n %d 2 %d\n 0 0 0 1\n 0 0 0 0 0\n %d 2\n 0 0\n"
            " %d 0 0 0 0\n",
            m, m, 2 * m, 2 * m, 2 * m, named);
    for (int k = 0; k < named; k++) {
        fprintf(file, "V%d 0 0\n", 2 + k);
        model.named = put_expression(file, model.named);
    }
    if (model.constraint) {
        fputs("C0\n", file);
        put_expression(file, model.constraint);
        fprintf(file, "r\n1 %.17g\n", model.limit);
    }
    fprintf(file, "O0 %d\n", model.maximises);
    put_expression(file, model.objective);
    fprintf(file, "x2\n0 %.17g\n1 %.17g\nb\n3\n3\nk1\n%d\n%sG0 2\n0 %.17g\n1 %.17g\n",
            model.start[0], model.start[1], m, m ? "J0 2\n0 0\n1 0\n" : "", model.linear[0],
            model.linear[1]);
}

static FILE *rewrite(char **text)
{
    static size_t length;
    free(*text);
    FILE *file = open_memstream(text, &length);
    assert_non_null(file);
    return file;
}

const char *text_of(sketch model)
{
    static char *text;
    FILE *file = rewrite(&text);
    put_sketch(file, model);
    fclose(file);
    return text;
}

static double apply(long code, double a, double b)
{
    switch (code) {
    case 1:
        return a - b;
    case 2:
        return a * b;
    case 3:
        return a / b;
    case 5:
        return pow(a, b);
    case 11:
        return fmin(a, b);
    case 12:
        return fmax(a, b);
    default:
        return a + b;
    }
}

/* Moves *words past one expression. */
static double value_of(const char **words, const double *variables)
{
    const char *word = *words + strspn(*words, " ;");
    char *end = NULL;
    double number = strtod(word + 1, &end);
    long code = (long)number;
    bool is_list = *word == 'o' && (code == 11 || code == 12 || code == 54);
    long operands = is_list ? strtol(end, &end, 10) : 2;
    *words = end;
    if (*word != 'o')
        return *word == 'n' ? number : variables[code];
    double value = value_of(words, variables);
    if (code == 15 || code == 16)
        return code == 15 ? fabs(value) : -value;
    if (code == 39 || code == 41)
        return code == 39 ? sqrt(value) : sin(value);
    for (long k = 1; k < operands; k++)
        value = apply(code, value, value_of(words, variables));
    return value;
}

double objective_of(sketch model, const double *x)
{
    double variables[2 + RANDOM_NAMED] = {x[0], x[1]};
    for (int k = 0; k < RANDOM_NAMED; k++)
        variables[2 + k] = value_of(&model.named, variables);
    return value_of(&model.objective, variables) + model.linear[0] * x[0] + model.linear[1] * x[1];
}

/* In a shape, E stands for an expression, V for a variable and C for a constant. */
static void put_random(FILE *file, random_stream *stream, const char *shape, int variables,
                       int depth)
{
    static const char *const shapes[] = {"V",
                                         "V",
                                         "o0 VC",
                                         "o0 EE",
                                         "o1 EE",
                                         "o54 3 EEE",
                                         "o2 CE",
                                         "o2 EC",
                                         "o3 En-4 ",
                                         "o16 E",
                                         "o15 E",
                                         "o15 E",
                                         "o12 2 EE",
                                         "o12 2 CE",
                                         "o11 3 EEE",
                                         "o12 2 o15 Eo2 Co15 E",
                                         "o5 En2 ",
                                         "o2 o2 CVV",
                                         "o39 o0 o5 En2 o2 n3 o5 En2 ",
                                         "o5 o0 o5 En2 n2 n0.5 ",
                                         "o12 2 o2 n2 o39 o0 o5 En2 n1 o15 E",
                                         "o41 E",
                                         "o2 o5 Cn2 E",
                                         "o2 EE"};
    enum { SHAPES = sizeof shapes / sizeof *shapes, LEAVES = 3 };
    for (; *shape; shape++) {
        if (*shape == 'E')
            put_random(file, stream, shapes[random_below(stream, depth > 0 ? SHAPES : LEAVES)],
                       variables, depth - 1);
        else if (*shape == 'V')
            fprintf(file, "v%d ", random_below(stream, variables));
        else if (*shape == 'C')
            fprintf(file, "n%g ", (random_below(stream, 9) - 3) / 2.0);
        else
            fputc(*shape, file);
    }
}

sketch random_sketch(random_stream *stream)
{
    static char *named, *objective;
    FILE *file = rewrite(&named);
    for (int k = 0; k < RANDOM_NAMED; k++)
        put_random(file, stream, "E;", 2 + k, RANDOM_DEPTH - 1);
    fclose(file);
    bool maximises = random_below(stream, 2);
    file = rewrite(&objective);
    fputs(maximises ? "o0 o16 o15 v1 " : "o0 o15 v1 ", file);
    put_random(file, stream, "o54 3 EEV", 2 + RANDOM_NAMED, RANDOM_DEPTH);
    fclose(file);
    sketch model = {.objective = objective, .named = named, .maximises = maximises};
    model.linear[0] = random_below(stream, 2);
    model.constraint = random_below(stream, 2) ? "v3 " : NULL;
    return model;
}
