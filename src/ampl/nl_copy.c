#include "nl_copy.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "fail.h"
#include "text.h"

static bool is_text_format(const char *first)
{
    return *first == 'g' || *first == 'G';
}

/* Whether there is white space at the end, other than one line end. */
static bool may_end_in_blank_line(FILE *stream)
{
    unsigned char last[3] = {0};
    if (fseek(stream, -(long)sizeof last, SEEK_END) != 0 ||
        fread(last, sizeof last, 1, stream) != 1)
        return false;
    bool crlf = last[1] == '\r' && last[2] == '\n';
    return isspace(last[2]) && (isspace(last[crlf ? 0 : 1]) || !strchr("\r\n", last[2]));
}

static bool needs_copy(const char *path)
{
    FILE *stream = fopen(path, "rb");
    if (!stream)
        return false;
    char first[4] = {0};
    bool needed = fread(first, 1, sizeof first, stream) > 0 &&
                  (ampl_has_byte_order_mark(first) ||
                   (is_text_format(first) && may_end_in_blank_line(stream)));
    fclose(stream);
    return needed || strcmp(strrchr(path, '.'), ".nl") != 0;
}

static const char *temporary_folder(void)
{
    const char *folder = getenv("TMPDIR");
    return folder && *folder ? folder : "/tmp";
}

FILE *ampl_begin_copy(char copy[PATH_MAX])
{
    snprintf(copy, PATH_MAX, "%s/thalweg-XXXXXX.nl", temporary_folder());
    int descriptor = mkstemps(copy, (int)strlen(".nl"));
    if (descriptor < 0) {
        copy[0] = '\0';
        return NULL;
    }
    FILE *stream = fdopen(descriptor, "wb");
    if (!stream)
        close(descriptor);
    return stream;
}

tw_status ampl_end_copy(FILE *stream, char copy[PATH_MAX], const char *need, tw_error *error)
{
    bool written = stream && !ferror(stream);
    if (stream && fclose(stream) == 0 && written)
        return TW_OK;
    ampl_fail(error, "%s, which cannot be written in %.80s (TMPDIR): %s", need, temporary_folder(),
              strerror(errno));
    if (copy[0])
        remove(copy);
    copy[0] = '\0';
    return error->status;
}

tw_status ampl_copy_if_needed(const char *path, char copy[PATH_MAX], tw_error *error)
{
    copy[0] = '\0';
    if (!needs_copy(path))
        return TW_OK;
    size_t length = 0;
    char *text = ampl_read_text(path, &length);
    if (!text)
        return ampl_fail(error, "cannot be opened: %s", strerror(errno));
    if (is_text_format(text))
        length = ampl_without_blank_lines(text, length);
    FILE *stream = ampl_begin_copy(copy);
    if (stream)
        fwrite(text, 1, length, stream);
    tw_status status = ampl_end_copy(stream, copy, "needs a tidied copy", error);
    free(text);
    return status;
}
