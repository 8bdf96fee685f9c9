/* Words as people type them. */
#ifndef AMPL_SPELLING_H
#define AMPL_SPELLING_H

/* The nearest so far, of the names offered, to what was typed. Begin with `typed` alone.
 * `nearest` stays empty until a name is near. */
typedef struct {
    const char *typed;
    char nearest[64];
    int distance;
} ampl_suggestion;

/* The name is in lower case. */
void ampl_offer(ampl_suggestion *suggestion, const char *name);

#endif
