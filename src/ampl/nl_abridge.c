#include "nl_abridge.h"

#include <limits.h>

#include "asl_headers.h"

static void copy_bytes(FILE *from, FILE *to, long count)
{
    char block[BUFSIZ];
    for (size_t length = 1; count > 0 && length > 0; count -= (long)length) {
        length = fread(block, 1, count < BUFSIZ ? (size_t)count : BUFSIZ, from);
        fwrite(block, 1, length, to);
    }
}

/* A binary 0 has the same bytes in either order. */
static void put_zero(const ASL *asl, FILE *to)
{
    static const char binary[1 + sizeof(double)] = "n";
    if (asl->i.xscanf_ == ascanf)
        fputs("n0\n", to);
    else
        fwrite(binary, sizeof binary, 1, to);
}

/* A part of the file that gives way to one or two zeros. */
typedef struct {
    long start, end;
    int zeros;
} cut;

typedef AMPL_LIST(cut) cut_list;

static int by_start(const void *a, const void *b)
{
    long first = ((const cut *)a)->start;
    long second = ((const cut *)b)->start;
    return (first > second) - (first < second);
}

static cut_list find_cuts(const ASL *asl, const ampl_outline *outline, bool drops_objectives)
{
    const ampl_tree *tree = &outline->tree;
    const bool *is_needed = ampl_find_needs(&outline->uses, n_con);
    cut_list cuts = {0};
    for (int k = 0; drops_objectives && k < tree->spans.count; k++)
        if (!is_needed[tree->spans.at[k].owner])
            AMPL_PUSH(cuts, (cut){tree->spans.at[k].start, tree->spans.at[k].end, 1});
    for (int k = 0; k < tree->dead_products.count; k++)
        AMPL_PUSH(cuts, (cut){tree->dead_products.at[k].start, tree->dead_products.at[k].end, 2});
    if (cuts.count > 1)
        qsort(cuts.at, (size_t)cuts.count, sizeof *cuts.at, by_start);
    return cuts;
}

FILE *ampl_abridge(const ASL *asl, FILE *file, const ampl_outline *outline, bool drops_objectives,
                   char **memory)
{
    size_t length = 0;
    FILE *abridged = open_memstream(memory, &length);
    if (!abridged)
        return NULL;
    cut_list cuts = find_cuts(asl, outline, drops_objectives);
    for (int k = 0; k < cuts.count; k++) {
        if (cuts.at[k].start < ftell(file)) /* it lies within the last */
            continue;
        copy_bytes(file, abridged, cuts.at[k].start - ftell(file));
        for (int zero = 0; zero < cuts.at[k].zeros; zero++)
            put_zero(asl, abridged);
        fseek(file, cuts.at[k].end, SEEK_SET);
    }
    free(cuts.at);
    copy_bytes(file, abridged, LONG_MAX);
    bool copied = !ferror(file) && !ferror(abridged);
    return fclose(abridged) == 0 && copied ? fmemopen(*memory, length, "r") : NULL;
}
