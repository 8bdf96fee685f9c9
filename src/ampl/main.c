/* thalweg MODEL.nl [-AMPL] [name=value ...]: the solver for AMPL, Pyomo and JuMP. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fail.h"
#include "heading.h"
#include "model.h"
#include "nl_file.h"
#include "settings.h"
#include "solution.h"

enum { SHOW_SUMMARY = 1, SHOW_TABLE = 2 }; /* values of outlev */
enum { ROWS_PER_HEADER = 25 };

static const char usage[] =
    "usage: thalweg MODEL[.nl] [-AMPL] [name=value ...]\n"
    "\n"
    "Solves a continuous model that AMPL, Pyomo or JuMP has written as a .nl file.\n"
    "\n"
    "  -AMPL          write MODEL.sol, and exit with 0 whenever it was written\n"
    "  -s             write MODEL.sol\n"
    "  -=             list the options\n"
    "  -v, --version  show the version\n"
    "  -?, --help     show this text and the options\n"
    "\n"
    "Options are read from the environment variable thalweg_options, and then from the command.\n"
    "Ctrl-C ends the solve with the best point so far.\n"
    "The exit status is 0 if solved, 1 if not, and 2 for a bad command or file.\n";

typedef struct {
    const char *stub;
    bool for_ampl;
    ampl_settings settings;
} invocation;

static volatile sig_atomic_t interrupted;

static void interrupt(int number)
{
    (void)number;
    interrupted = 1;
}

static void catch_interrupts(void)
{
    struct sigaction action = {.sa_handler = interrupt, .sa_flags = SA_RESTART};
    sigemptyset(&action.sa_mask);
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
}

static bool is(const char *word, const char *flag)
{
    return strcmp(word, flag) == 0;
}

/* Answers a flag that asks for information, if the word is one. */
static bool inform(const char *word)
{
    bool help = is(word, "--help") || is(word, "-?") || is(word, "-h");
    bool version = is(word, "-v") || is(word, "--version");
    if (version)
        printf("Thalweg %s, ASL(%ld)\n", tw_version(), ampl_library_date());
    if (help)
        printf("%s\n", usage);
    if (help || is(word, "-="))
        ampl_list_options(stdout);
    return help || version || is(word, "-=");
}

static tw_status parse_command(invocation *command, char **words, tw_error *error)
{
    const char *environment = getenv("thalweg_options");
    tw_error cause;
    if (environment && ampl_apply_options(&command->settings, environment, &cause) != TW_OK)
        return ampl_fail(error, "in thalweg_options: %s", cause.message);

    bool writes_file = false;
    for (; *words; words++) {
        const char *word = *words;
        if (is(word, "-AMPL"))
            command->for_ampl = writes_file = true;
        else if (is(word, "-s"))
            writes_file = true;
        else if (word[0] == '-')
            return ampl_fail(error, "unknown flag %s; see thalweg --help", word);
        else if (!command->stub)
            command->stub = word;
        else if (ampl_apply_options(&command->settings, word, error) != TW_OK)
            return error->status;
    }
    ampl_settings *settings = &command->settings;
    settings->wantsol |= writes_file ? AMPL_WRITE_FILE : 0;
    if (!command->stub)
        return ampl_fail(error, "no model; usage: thalweg MODEL[.nl] [-AMPL] [name=value ...]");
    if (!settings->hessian_pattern && settings->solver.derivatives == TW_DERIVATIVES_HESSIAN)
        return ampl_fail(error, "hessian_pattern=no needs derivatives=jacobian or values");
    return TW_OK;
}

static void show_iterate(const ampl_model *model, const tw_solver *solver, int rows_shown)
{
    char text[TW_REPORT_SIZE];
    if (rows_shown % ROWS_PER_HEADER == 0) {
        tw_format_table_header(text, sizeof text);
        printf("\n%s\n", text);
    }
    tw_result iterate = ampl_restate(model, tw_get_result(solver));
    tw_format_table_row(text, sizeof text, &iterate);
    puts(text);
    fflush(stdout); /* a modelling tool reads the log through a pipe */
}

static void show_summary(const tw_result *result)
{
    char text[TW_REPORT_SIZE];
    tw_format_summary(text, sizeof text, result);
    printf("\n%s\n", text);
}

/* False if the check finds a fault. One that cannot be made is left for the solve to report. */
static bool passes_check(ampl_model *model, tw_solver *solver, const ampl_settings *settings)
{
    tw_start_check(solver, model->x0);
    for (tw_request request; !interrupted && tw_step(solver, &request) != TW_DONE;)
        ampl_evaluate(model, &request);
    const tw_result *result = tw_get_result(solver);
    tw_finding finding;
    if (settings->outlev >= SHOW_SUMMARY && result->status != TW_BAD_DERIVATIVES)
        puts(result->message);
    for (int k = 0;
         settings->outlev >= SHOW_SUMMARY && tw_get_finding(solver, k, &finding) == TW_OK; k++)
        puts(finding.message);
    return result->status != TW_BAD_DERIVATIVES;
}

static tw_result solve(ampl_model *model, tw_solver *solver, const ampl_settings *settings)
{
    if (settings->check_derivatives && !passes_check(model, solver, settings))
        return ampl_restate(model, tw_get_result(solver));
    if (!settings->warm_start || !ampl_warm_start(model, solver)) {
        if (settings->warm_start && settings->outlev >= SHOW_SUMMARY)
            puts("The file has no duals, so the start is a cold one.");
        tw_start(solver, model->x0);
    }
    int rows_shown = 0;
    for (tw_request request; tw_step(solver, &request) != TW_DONE;) {
        if (request.task == TW_NEW_ITERATE && settings->outlev >= SHOW_TABLE)
            show_iterate(model, solver, rows_shown++);
        ampl_evaluate(model, &request);
        if (interrupted)
            tw_stop(solver);
    }
    return ampl_restate(model, tw_get_result(solver));
}

/* Returns the exit status, which without -AMPL is `unsolved` for a result that is not TW_OK. */
static int report(const ampl_model *model, const invocation *command, const tw_result *result,
                  int unsolved)
{
    fflush(stdout);
    if (!ampl_write_solution(model, result, command->settings.wantsol))
        return AMPL_EXIT_REFUSED;
    return command->for_ampl || result->status == TW_OK ? EXIT_SUCCESS : unsolved;
}

/* A problem that the solver refuses still gets its .sol file. */
static int report_refusal(const ampl_model *model, const invocation *command, const tw_error *error)
{
    tw_result result = {.status = error->status};
    memcpy(result.message, error->message, sizeof result.message);
    fflush(stdout);
    fprintf(stderr, "thalweg: %s\n", error->message);
    return report(model, command, &result, AMPL_EXIT_REFUSED);
}

static int solve_and_report(ampl_model *model, const invocation *command)
{
    const ampl_settings *settings = &command->settings;
    bool summarises = settings->outlev >= SHOW_SUMMARY && !(settings->wantsol & AMPL_NO_SUMMARY);
    if (settings->outlev >= SHOW_SUMMARY)
        ampl_show_problem(model, settings);
    tw_result result;
    if (ampl_has_crossed_bounds(model, &result)) {
        if (summarises)
            printf("\n%s: %s\n", tw_status_name(result.status), result.message);
        return report(model, command, &result, AMPL_EXIT_NOT_SOLVED);
    }
    tw_error error;
    tw_solver *solver = tw_create(&model->problem, &settings->solver, &error);
    if (!solver)
        return report_refusal(model, command, &error);
    result = solve(model, solver, settings);
    if (summarises)
        show_summary(&result);
    int status = report(model, command, &result, AMPL_EXIT_NOT_SOLVED);
    tw_destroy(solver);
    return status;
}

int main(int argc, char **argv)
{
    for (int k = 1; k < argc; k++)
        if (inform(argv[k]))
            return EXIT_SUCCESS;

    invocation command = {.settings = ampl_default_settings()};
    ampl_model model;
    tw_error error;
    if (parse_command(&command, argv + (argc > 0), &error) != TW_OK ||
        ampl_open(&model, command.stub, ampl_form_of(&command.settings), &error) != TW_OK) {
        fprintf(stderr, "thalweg: %s\n", error.message);
        return AMPL_EXIT_REFUSED;
    }
    catch_interrupts();
    int status = solve_and_report(&model, &command);
    ampl_close(&model);
    return status;
}
