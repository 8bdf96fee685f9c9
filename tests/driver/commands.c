#include "commands.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

contents output, errors;

pid_t launch(char *const *words, int output_file)
{
    fflush(NULL);
    pid_t child = fork();
    assert_true(child >= 0);
    if (child > 0)
        return child;
    int error_file = creat("errors", S_IRUSR | S_IWUSR);
    if (error_file >= 0 && dup2(output_file, STDOUT_FILENO) >= 0 &&
        dup2(error_file, STDERR_FILENO) >= 0)
        execv(words[0], words);
    _exit(127);
}

int exit_status(pid_t child)
{
    int end = 0;
    assert_int_equal(waitpid(child, &end, 0), child);
    assert_true(WIFEXITED(end));
    read_file("errors", &errors);
    return WEXITSTATUS(end);
}

int run_words(char *const *words)
{
    int file = creat("output", S_IRUSR | S_IWUSR);
    int status = exit_status(launch(words, file));
    close(file);
    read_file("output", &output);
    return status;
}
