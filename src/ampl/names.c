#include "names.h"

#include <ctype.h>

#include "asl_headers.h"
#include "text.h"

/* One name a line, and blank lines skipped. Those that the file lacks are NULL. */
static char **split_names(ASL *asl, char *text, int count)
{
    char **names = (char **)ampl_array(asl, count, sizeof *names);
    for (int k = 0; k < count && *(text += strspn(text, " \t\r\n")); k++) {
        names[k] = text;
        char *end = text + strcspn(text, "\r\n");
        text = end + (*end != '\0');
        while (end > names[k] && isspace((unsigned char)end[-1]))
            end--;
        *end = '\0';
    }
    return names;
}

static char **names_in(ASL *asl, const char *extension, int count)
{
    memcpy(stub_end, extension, sizeof ".row");
    size_t length = 0;
    char *text = ampl_read_text(filename, &length);
    memcpy(stub_end, ".nl", sizeof ".nl"); /* later messages name the model */
    char *kept = ampl_array(asl, length, 1);
    if (text)
        memcpy(kept, text, length);
    free(text);
    return split_names(asl, kept, count);
}

void ampl_read_names(ASL *asl)
{
    asl->i.varnames = names_in(asl, ".col", n_var);
    asl->i.connames = names_in(asl, ".row", n_con + n_obj);
    asl->i.lconnames = asl->i.objnames = asl->i.connames + n_con;
}
