/* Prints the library's options as the table in docs/reference.md. */
#include <thalweg/thalweg.h>

#include <stdio.h>

int main(void)
{
    puts("| option | values | default | meaning |\n| --- | --- | --- | --- |");
    tw_option_info info;
    for (int i = 0; tw_describe_option(i, &info) == TW_OK; i++)
        printf("| `%s` | %s | `%s` | %s |\n", info.name, info.values, info.default_value,
               info.description);
    return 0;
}
