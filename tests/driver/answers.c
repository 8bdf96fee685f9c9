#include "answers.h"

#include <stdlib.h>
#include <string.h>

/* After the message: the options with their count, four more counts, the duals, x, and a line
 * "objno OBJECTIVE RESULT". */
solution read_solution(const char *path)
{
    static contents file;
    read_file(path, &file);
    assert_contains(file.text, "\nOptions\n");
    char *next = strstr(file.text, "\nOptions\n");
    solution found = {0};
    snprintf(found.message, sizeof found.message, "%.*s", (int)(next - file.text), file.text);
    next += strlen("\nOptions\n");
    for (long options = strtol(next, &next, 10); options > 0; options--)
        strtol(next, &next, 10);
    long counts[4];
    for (int k = 0; k < 4; k++)
        counts[k] = strtol(next, &next, 10);
    assert_int_equal(counts[3], counts[2]);
    for (long i = 0; i < counts[1]; i++)
        found.duals[i % MOST_VALUES] = strtod(next, &next);
    for (long j = 0; j < counts[3]; j++)
        found.x[j % MOST_VALUES] = strtod(next, &next);
    assert_memory_equal(next, "\nobjno", strlen("\nobjno"));
    found.objective_number = (int)strtol(next + strlen("\nobjno"), &next, 10);
    found.result_number = (int)strtol(next, &next, 10);
    return found;
}

solution answer_to(const char *sample, char *options)
{
    write_text("model.nl", sample);
    assert_int_equal(run("model", "-AMPL", options), 0);
    return read_solution("model.sol");
}

solution solved(const char *sample, char *options)
{
    solution found = answer_to(sample, options);
    if (found.result_number != 0)
        fail_msg("%s", found.message);
    return found;
}

double reported(const char *label)
{
    assert_contains(output.text, label);
    return strtod(strstr(output.text, label) + strlen(label), NULL);
}

void assert_objective(double expected)
{
    assert_values((double[]){reported("\nobjective")}, ACCURACY, expected);
}
