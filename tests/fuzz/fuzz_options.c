/* Any name and value: the option is set to something that a solver accepts, or nothing changes. */
#include <thalweg/thalweg.h>

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static void require(int condition)
{
    if (!condition)
        abort();
}

static void try_option(const char *name, const char *value)
{
    tw_options options = tw_default_options(), before;
    memcpy(&before, &options, sizeof options);
    tw_error error;
    tw_status status = tw_set_option(&options, name, value, &error);
    require(status == error.status && memchr(error.message, 0, sizeof error.message));
    if (status != TW_OK) {
        require(status == TW_BAD_INPUT && error.message[0]);
        require(memcmp((char *)&options, (char *)&before, sizeof options) == 0);
        return;
    }
    tw_problem problem = {TW_MINIMAX, 1, 1, .jacobian = {TW_DENSE_ROWS}, .hessian = {TW_ELEMENTS}};
    require(tw_workspace_size(&problem, &options, &error) > 0 ||
            options.method != TW_METHOD_PRIMAL_DUAL);
}

/* The first byte picks a real name; the rest is a value, and also "name\0value". */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = size > 0 ? calloc(size, 1) : NULL;
    if (!text)
        return 0;
    memcpy(text, data + 1, size - 1);
    tw_option_info info;
    require(tw_describe_option(data[0] % tw_option_count(), &info) == TW_OK);
    try_option(info.name, text);
    if (strlen(text) + 1 < size)
        try_option(text, text + strlen(text) + 1);
    free(text);
    return 0;
}
