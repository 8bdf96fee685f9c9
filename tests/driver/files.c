#include "files.h"

#include <ftw.h>
#include <math.h>
#include <unistd.h>

#include "asl_headers.h"

int enter_scratch_folder(void **state)
{
    static char folder[] = "scratch-XXXXXX";
    *state = folder;
    return mkdtemp(folder) ? chdir(folder) : -1;
}

static int remove_entry(const char *path, const struct stat *info, int kind, struct FTW *place)
{
    (void)info, (void)kind, (void)place;
    return remove(path);
}

int leave_scratch_folder(void **state)
{
    enum { OPEN_FOLDERS = 4 };
    return chdir("..") == 0 ? nftw(*state, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS) : -1;
}

static FILE *open_file(const char *path, const char *mode)
{
    FILE *file = fopen(path, mode);
    if (!file) {
        fail_msg("cannot open %s", path);
        abort();
    }
    return file;
}

void write_bytes(const char *path, const char *bytes, size_t length)
{
    FILE *file = open_file(path, "wb");
    assert_int_equal(fwrite(bytes, 1, length, file), length);
    assert_int_equal(fclose(file), 0);
}

void write_text(const char *path, const char *text)
{
    write_bytes(path, text, strlen(text));
}

void write_edited(const char *path, const char *text, const char *old, const char *replacement)
{
    assert_contains(text, old);
    const char *place = strstr(text, old);
    FILE *file = open_file(path, "wb");
    fprintf(file, "%.*s%s%s", (int)(place - text), text, replacement, place + strlen(old));
    assert_int_equal(fclose(file), 0);
}

void write_with_crlf(const char *path, const char *text)
{
    FILE *file = open_file(path, "wb");
    for (; *text; text++) {
        if (*text == '\n')
            fputc('\r', file);
        fputc(*text, file);
    }
    assert_int_equal(fclose(file), 0);
}

void write_utf16(const char *path, const char *text, int big_endian)
{
    FILE *file = open_file(path, "wb");
    fputs(big_endian ? "\xFE\xFF" : "\xFF\xFE", file);
    for (; *text; text++) {
        fputc(big_endian ? 0 : *text, file);
        fputc(big_endian ? *text : 0, file);
    }
    assert_int_equal(fclose(file), 0);
}

void write_binary(const char *path, const char *text)
{
    write_text(path, text);
    ASL *asl = ASL_alloc(ASL_read_fg);
    want_xpi0 = 3;
    assert_int_equal(fg_wread(jac0dim(path, (ftnlen)strlen(path)), 0), 0);
    assert_int_equal(fg_write(path, NULL, ASL_write_binary), 0);
    ASL_free(&asl);
}

void read_file(const char *path, contents *file)
{
    FILE *stream = open_file(path, "rb");
    file->length = fread(file->text, 1, sizeof file->text - 1, stream);
    file->text[file->length] = '\0';
    fclose(stream);
}

void assert_contains(const char *text, const char *part)
{
    if (!strstr(text, part))
        fail_msg("\"%s\" is not in:\n%.800s", part, text);
}

void assert_all_near(const double *values, const double *expected, int count, double tolerance)
{
    for (int k = 0; k < count; k++)
        if (!(fabs(values[k] - expected[k]) <= tolerance))
            fail_msg("entry %d is %.12g, not %.12g", k, values[k], expected[k]);
}
