/* Finds a .nl file and has ASL read it, or says why not. A step's message continues a sentence
 * that begins with the file's name. */
#include "nl_file.h"

#include <ctype.h>
#include <limits.h>
#include <stdbool.h>
#include <strings.h>
#include <sys/stat.h>

#include "asl_headers.h"
#include "fail.h"
#include "names.h"
#include "nl_abridge.h"
#include "nl_copy.h"
#include "nl_header.h"
#include "suffixes.h"

typedef struct {
    char path[PATH_MAX];
    char copy[PATH_MAX]; /* what is read in its place, if not empty */
    ampl_reading *reading;
    char *abridged;
    char complaint[TW_MESSAGE_SIZE / 2]; /* the start of what ASL prints */
} nl_file;

/* With nested named expressions, ASL reads fields that it never set, and is right only if they are
 * 0, as in a heap that is new. This takes the place of a shared ASL's allocator, and gives way to
 * that of a static one. */
__attribute__((weak, visibility("default"))) void *mymalloc_ASL(size_t bytes)
{
    return ampl_zeros(1, bytes);
}

static bool ends_in_nl(const char *path)
{
    const char *extension = strrchr(path, '.');
    return extension && strcasecmp(extension, ".nl") == 0;
}

static const char *source_of(const nl_file *file)
{
    return file->copy[0] ? file->copy : file->path;
}

/* As ASL does: STUB.nl if there is one, and else STUB. */
static tw_status find(nl_file *file, const char *stub, tw_error *error)
{
    struct stat info;
    if (snprintf(file->path, sizeof file->path, "%s.nl", stub) >= (int)sizeof file->path)
        return ampl_fail(error, "has too long a name");
    if (stat(file->path, &info) != 0 && (ends_in_nl(stub) || stat(stub, &info) == 0))
        file->path[strlen(stub)] = '\0';
    if (stat(file->path, &info) != 0)
        return ampl_fail(error, "cannot be opened: %s", strerror(errno));
    if (!S_ISREG(info.st_mode))
        return ampl_fail(error, "is %s", S_ISDIR(info.st_mode) ? "a folder" : "not a plain file");
    if (!ends_in_nl(file->path))
        return ampl_fail(error, "must have a name that ends in .nl");
    return TW_OK;
}

static tw_status check_first_bytes(const nl_file *file, tw_error *error)
{
    static const struct {
        const char bytes[2], *fault;
    } marks[] = {
        {{'\xFF', '\xFE'}, "is in UTF-32; save it as ASCII or UTF-8"},
        {{'\0', 'g'}, "is in UTF-16; save it as ASCII or UTF-8"},
        {{'g', '\0'}, "is in UTF-16 or UTF-32; save it as ASCII or UTF-8"},
        {{'\x1F', '\x8B'}, "is compressed; unpack it with gunzip"},
    };
    FILE *stream = fopen(source_of(file), "rb");
    if (!stream)
        return ampl_fail(error, "cannot be opened: %s", strerror(errno));
    char first[2] = {0};
    size_t length = fread(first, 1, sizeof first, stream);
    fclose(stream);
    if (length < sizeof first)
        return ampl_fail(error, "is %s", length ? "truncated: it has one byte" : "empty");
    for (size_t k = 0; k < sizeof marks / sizeof *marks; k++)
        if (memcmp(first, marks[k].bytes, sizeof first) == 0)
            return ampl_fail(error, "%s", marks[k].fault);
    if (!first[0] || !strchr("gbhzGBHZ", first[0]) || !strchr("0123456789 \t\r\n", first[1]))
        return ampl_fail(error, "is not a .nl file, whose first line is like \"g3 1 1 0\"");
    return TW_OK;
}

/* What ASL has printed, on one line. */
static const char *complaint_of(nl_file *file)
{
    fflush(Stderr);
    char *text = file->complaint;
    size_t length = 0;
    for (const char *next = text; *next; next++) {
        if (!isspace((unsigned char)*next))
            text[length++] = *next;
        else if (length > 0 && next[1] && !isspace((unsigned char)next[1]))
            text[length++] = ' ';
    }
    text[length] = '\0';
    return text;
}

static FILE *read_header(ASL *asl, const char *path)
{
    Jmp_buf on_error;
    if (setjmp(on_error.jb)) {
        err_jmp = NULL;
        return NULL;
    }
    err_jmp = &on_error;
    return_nofile = 1;
    FILE *stream = jac0dim(path, (ftnlen)(strlen(path) - strlen(".nl")));
    err_jmp = NULL;
    return stream;
}

/* The stream from which ASL is to read the segments. If it is another, the first is closed. */
static FILE *take_losses(ASL *asl, FILE *stream, nl_file *file)
{
    ampl_reading *reading = file->reading;
    if (reading->takes_losses)
        reading->losses = ampl_find_losses(&reading->outline.tree);
    if (reading->losses.groups.count == 0 && !reading->outline.is_misread) {
        ampl_free_reading(reading);
        return stream;
    }
    FILE *abridged = ampl_abridge(asl, stream, &reading->outline, &file->abridged);
    fclose(stream);
    return abridged;
}

/* ASL adds the linear terms of an objective's expression to those of its G segment. Where they
 * cancel it drops the variable from the gradient, even if the nonlinear terms have it too. */
static void restore_gradient(ASL *asl, const ampl_outline *outline)
{
    if (outline->objective < 0 || outline->objective >= n_obj)
        return;
    bool *is_kept = ampl_array(asl, n_var, sizeof *is_kept);
    ograd **link = &Ograd[outline->objective];
    for (const ograd *entry = *link; entry; entry = entry->next)
        is_kept[entry->varno] = true;
    for (int j = 0; j < n_var; j++) {
        if (is_kept[j] || !outline->in_gradient[j])
            continue;
        while (*link && (*link)->varno < j)
            link = &(*link)->next;
        ograd *entry = mem_ASL(asl, sizeof *entry);
        *entry = (ograd){.next = *link, .varno = j};
        *link = entry;
    }
}

/* Closes the stream. */
static tw_status read_segments(ASL *asl, FILE *stream, nl_file *file, tw_error *error)
{
    long start = ftell(stream);
    struct stat info = {0};
    fstat(fileno(stream), &info);
    if (ampl_check_header_counts(asl, (long)info.st_size, error) != TW_OK ||
        ampl_check_segments(asl, stream, &file->reading->outline, error) != TW_OK) {
        fclose(stream);
        return error->status;
    }
    fseek(stream, start, SEEK_SET);
    stream = take_losses(asl, stream, file);
    if (!stream)
        return ampl_fail(error, "cannot be read: %s", strerror(errno));
    X0 = ampl_array(asl, n_var, sizeof *X0);
    want_xpi0 = 3;
    ampl_declare_suffixes(asl);
    int groups = file->reading->keeps_parts_whole ? ASL_find_default_no_groups : ASL_findgroups;
    int failure = pfgh_read(stream, ASL_return_read_err | groups | ASL_sep_U_arrays);
    if (failure == ASL_readerr_none) {
        restore_gradient(asl, &file->reading->outline);
        return TW_OK;
    }
    fclose(stream);
    if (failure == ASL_readerr_unavail)
        return ampl_fail(error, "calls an imported function (%s); name its library in AMPLFUNC",
                         complaint_of(file));
    if (failure == ASL_readerr_CLP)
        return ampl_fail(error, "uses logical operators, which Thalweg does not take");
    return ampl_fail(error, "is damaged: %s", complaint_of(file));
}

/* ASL finds the .sol, .row and .col files by changing the end of this name. */
static void name_the_model(ASL *asl, const char *path)
{
    size_t length = strlen(path);
    filename = memcpy(ampl_array(asl, length + 1, 1), path, length + 1);
    stub_end = filename + length - strlen(".nl");
}

static tw_status read_model(ASL *asl, nl_file *file, tw_error *error)
{
    FILE *stream = fopen(source_of(file), "rb");
    if (!stream)
        return ampl_fail(error, "cannot be opened: %s", strerror(errno));
    tw_status status = ampl_check_header_lines(asl, stream, error);
    fclose(stream);
    if (status != TW_OK)
        return status;
    stream = read_header(asl, source_of(file));
    name_the_model(asl, file->path);
    if (stream)
        return read_segments(asl, stream, file, error);
    return ampl_fail(error, "has a damaged header: %s", complaint_of(file));
}

static void remove_copy(const nl_file *file)
{
    if (file->copy[0])
        remove(file->copy);
}

/* On a few faults, and when memory runs out, ASL prints a reason and calls exit. */
static nl_file *being_read;

static void explain_exit(void)
{
    if (!being_read)
        return;
    fprintf(stderr, "thalweg: %s cannot be read: %s\n", being_read->path, complaint_of(being_read));
    remove_copy(being_read);
    _Exit(AMPL_EXIT_REFUSED);
}

/* Runs read_model with ASL's printing caught in the file's complaint. */
static ASL *read_quietly(nl_file *file, tw_error *error)
{
    static bool explains_exit;
    explains_exit = explains_exit || atexit(explain_exit) == 0;
    ASL *asl = ASL_alloc(ASL_read_pfgh);
    FILE *usual = Stderr;
    FILE *caught = fmemopen(file->complaint, sizeof file->complaint - 1, "w");
    Stderr = caught ? caught : usual;
    being_read = file;
    tw_status status = read_model(asl, file, error);
    being_read = NULL;
    Stderr = usual;
    if (caught)
        fclose(caught);
    if (status != TW_OK)
        ASL_free(&asl);
    else
        ampl_read_names(asl);
    return asl;
}

ASL *ampl_read_nl(const char *stub, ampl_reading *reading, tw_error *error)
{
    nl_file file = {.reading = reading};
    tw_error cause = {0};
    ASL *asl = NULL;
    if (find(&file, stub, &cause) == TW_OK &&
        ampl_copy_if_needed(file.path, file.copy, &cause) == TW_OK &&
        check_first_bytes(&file, &cause) == TW_OK)
        asl = read_quietly(&file, &cause);
    remove_copy(&file);
    free(file.abridged);
    if (asl)
        return asl;
    ampl_free_reading(reading);
    /* A long path gives way to the cause, and keeps its end. */
    size_t room = TW_MESSAGE_SIZE - sizeof "... " - strnlen(cause.message, TW_MESSAGE_SIZE - 64);
    size_t cut = strlen(file.path) > room ? strlen(file.path) - room : 0;
    ampl_fail(error, "%s%s %s", cut ? "..." : "", file.path + cut, cause.message);
    return NULL;
}

void ampl_free_reading(ampl_reading *reading)
{
    ampl_free_losses(&reading->losses);
    ampl_free_tree(&reading->outline.tree);
}

long ampl_library_date(void)
{
    return ASLdate_ASL;
}
