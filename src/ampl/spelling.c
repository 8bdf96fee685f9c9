#include "spelling.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

/* As in tw_set_option, a letter that only completes the text costs 1, and any other edit 4. */
enum { MAX_LETTERS = 64, EDIT_COST = 4 };

static int least(int a, int b)
{
    return a < b ? a : b;
}

/* Levenshtein's table, by rows: cost[i] turns i letters of the text into the name so far. */
static int distance(const char *text, const char *name)
{
    int length = (int)strnlen(text, MAX_LETTERS);
    int cost[MAX_LETTERS + 1] = {0};
    for (int i = 1; i <= length; i++)
        cost[i] = i * EDIT_COST;
    for (; *name; name++) {
        int diagonal = cost[0];
        cost[0] += EDIT_COST;
        for (int i = 1; i <= length; i++) {
            int changed = diagonal + (tolower((unsigned char)text[i - 1]) == *name ? 0 : EDIT_COST);
            int added = cost[i] + (i == length ? 1 : EDIT_COST);
            diagonal = cost[i];
            cost[i] = least(least(changed, added), cost[i - 1] + EDIT_COST);
        }
    }
    return cost[length];
}

/* The text begins the name, or about a third of its letters at most are wrong. */
static bool is_near(const char *text, const char *name, int apart)
{
    size_t length = strnlen(text, MAX_LETTERS);
    return length > 0 &&
           (strncasecmp(text, name, length) == 0 || apart <= EDIT_COST * (((int)length + 2) / 3));
}

void ampl_offer(ampl_suggestion *suggestion, const char *name)
{
    int apart = distance(suggestion->typed, name);
    if (!is_near(suggestion->typed, name, apart) ||
        (suggestion->nearest[0] && apart >= suggestion->distance))
        return;
    suggestion->distance = apart;
    snprintf(suggestion->nearest, sizeof suggestion->nearest, "%s", name);
}
