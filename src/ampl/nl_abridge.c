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

FILE *ampl_abridge(const ASL *asl, FILE *file, const ampl_outline *outline, char **memory)
{
    size_t length = 0;
    FILE *abridged = open_memstream(memory, &length);
    if (!abridged)
        return NULL;
    const bool *is_needed = ampl_find_needs(&outline->uses, n_con);
    for (int k = 0; k < outline->tree.spans.count; k++) {
        ampl_span span = outline->tree.spans.at[k];
        if (is_needed[span.expression] && !outline->is_misread)
            continue;
        copy_bytes(file, abridged, span.start - ftell(file));
        put_zero(asl, abridged);
        fseek(file, span.end, SEEK_SET);
    }
    copy_bytes(file, abridged, LONG_MAX);
    bool copied = !ferror(file) && !ferror(abridged);
    return fclose(abridged) == 0 && copied ? fmemopen(*memory, length, "r") : NULL;
}
