/* Draws the performance profile of Dolan and More from a benchmark's table: for each solver, the
 * share of the problems that it solves within a factor of the fastest solver's time.
 *
 *     profile TABLE.tsv PICTURE.svg
 *
 * The columns before `solver` name the problem. A run counts as solved if its status is ok and its
 * recomputed violation is small.
 */
#include "plot.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_PROBLEMS = 4096, MAX_COLUMNS = 64, LINE_SIZE = 4096, NAME_SIZE = 256 };
static const double MAX_VIOLATION = 1e-4, CLOCK_TICK = 1e-6;

typedef struct {
    int solver, status, seconds, violation; /* the last may be absent: -1 */
} columns;

typedef struct {
    int n_problems, n_solvers;
    char problems[MAX_PROBLEMS][NAME_SIZE], solvers[PLOT_MAX_SERIES][NAME_SIZE];
    double seconds[PLOT_MAX_SERIES][MAX_PROBLEMS]; /* 0 where not solved */
} table;

/* Cuts a line into its cells. Those beyond its end are empty. */
static void split(char *line, char *cells[MAX_COLUMNS])
{
    line[strcspn(line, "\r\n")] = '\0';
    for (int c = 0; c < MAX_COLUMNS; c++) {
        cells[c] = line;
        line += strcspn(line, "\t");
        if (*line)
            *line++ = '\0';
    }
}

static int column_of(char *const header[MAX_COLUMNS], const char *name)
{
    for (int c = 0; c < MAX_COLUMNS; c++)
        if (strcmp(header[c], name) == 0)
            return c;
    return -1;
}

/* A name's place in a list, which it joins if new; -1 if the list is full. */
static int place_of(const char *name, char (*names)[NAME_SIZE], int *count, int capacity)
{
    for (int i = 0; i < *count; i++)
        if (strncmp(names[i], name, NAME_SIZE - 1) == 0)
            return i;
    if (*count == capacity)
        return -1;
    snprintf(names[*count], NAME_SIZE, "%.*s", NAME_SIZE - 1, name);
    return (*count)++;
}

static bool add_run(table *runs, const columns *at, char *line)
{
    char name[LINE_SIZE], *cells[MAX_COLUMNS];
    snprintf(name, sizeof name, "%s", line);
    split(line, cells);
    if (!*cells[at->solver] || strcmp(cells[at->solver], "solver") == 0)
        return true; /* a blank line, or the header again */
    name[cells[at->solver] - line] = '\0';
    int problem = place_of(name, runs->problems, &runs->n_problems, MAX_PROBLEMS);
    int solver = place_of(cells[at->solver], runs->solvers, &runs->n_solvers, PLOT_MAX_SERIES);
    if (problem < 0 || solver < 0)
        return false;
    if (strcmp(cells[at->status], "ok") == 0 &&
        (at->violation < 0 || strtod(cells[at->violation], NULL) <= MAX_VIOLATION))
        runs->seconds[solver][problem] = fmax(strtod(cells[at->seconds], NULL), CLOCK_TICK);
    return true;
}

/* Returns what is wrong with the file, or NULL. */
static const char *read_table(FILE *file, table *runs)
{
    char line[LINE_SIZE], *header[MAX_COLUMNS];
    if (!fgets(line, sizeof line, file))
        return "is empty";
    split(line, header);
    columns at = {column_of(header, "solver"), column_of(header, "status"),
                  column_of(header, "total_s"), column_of(header, "violation")};
    if (at.solver < 1 || at.status < 0 || at.seconds < 0)
        return "needs columns that name a problem, and then solver, status and total_s";
    while (fgets(line, sizeof line, file))
        if (!add_run(runs, &at, line))
            return "has too many problems or solvers";
    return runs->n_solvers < 2 ? "needs runs of at least two solvers" : NULL;
}

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* The corners of one solver's staircase, over the logarithm of the factor. */
static plot_series staircase(const table *runs, int solver, double *x, double *y)
{
    static double factors[MAX_PROBLEMS + 1];
    int solved = 0;
    for (int p = 0; p < runs->n_problems; p++) {
        double own = runs->seconds[solver][p], best = own;
        for (int s = 0; s < runs->n_solvers; s++)
            if (runs->seconds[s][p] > 0)
                best = fmin(best, runs->seconds[s][p]);
        if (own > 0)
            factors[solved++] = log10(own / best);
    }
    qsort(factors, solved, sizeof *factors, ascending);
    factors[solved] = 100; /* far off the picture */
    for (int k = 0; k <= solved; k++) {
        x[2 * k] = k > 0 ? factors[k - 1] : 0;
        x[2 * k + 1] = factors[k];
        y[2 * k] = y[2 * k + 1] = 100.0 * k / runs->n_problems;
    }
    return (plot_series){runs->solvers[solver], 2 * solved + 2, x, y, false};
}

static bool draw(const table *runs, const char *path)
{
    static double x[PLOT_MAX_SERIES][2 * MAX_PROBLEMS + 2],
        y[PLOT_MAX_SERIES][2 * MAX_PROBLEMS + 2];
    char title[NAME_SIZE];
    snprintf(title, sizeof title, "Whole time on %d problems", runs->n_problems);
    plot picture = {
        .title = title,
        .x = {"within this factor of the fastest solver's time", 0, 1, 1, true},
        .y = {"problems solved (%)", 0, 100, 20, false},
    };
    for (int s = 0; s < runs->n_solvers; s++) {
        picture.series[s] = staircase(runs, s, x[s], y[s]);
        picture.x.most = fmax(picture.x.most, ceil(x[s][picture.series[s].count - 2]));
    }
    return plot_write(&picture, path);
}

int main(int argc, char **argv)
{
    static table runs;
    if (argc != 3) {
        fputs("usage: profile TABLE.tsv PICTURE.svg\n", stderr);
        return 2;
    }
    FILE *file = fopen(argv[1], "r");
    if (!file) {
        perror(argv[1]);
        return 1;
    }
    const char *fault = read_table(file, &runs);
    fclose(file);
    if (fault)
        fprintf(stderr, "%s %s\n", argv[1], fault);
    return !fault && draw(&runs, argv[2]) ? 0 : 1;
}
