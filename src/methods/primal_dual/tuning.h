/* The primal-dual method's tuning. It is no part of the public interface: one set of values serves
 * every problem, and `./build.sh rules` changes them to measure what each rule is worth.
 *
 * Lengths of steps are parts of the Newton step, and sizes are in the variables' units. */
#ifndef TWI_TUNING_H
#define TWI_TUNING_H

typedef struct {
    /* The start: start.c, first_iterate.c */
    double push;            /* into the bounds, as a part of their size */
    double inside_push;     /* the same, for a variable that was inside already */
    double push_limit;      /* times the distance that x0 had from that bound */
    double largest_size;    /* a number above it is more likely an offset than a size */
    double asymmetry;       /* moves x0 off a line of symmetry, which limited memory cannot leave */
    double nlp_barrier;     /* an NLP's first mu */
    double term_barrier;    /* a fit's, over a term's size: the first steps are least squares' */
    double largest_product; /* of a bound's first multiplier and its slack */
    double largest_estimate; /* equalities' estimates above it come from dependent rows */

    /* A warm start: first_iterate.c, path.c */
    double warm_share, warm_nlp_share; /* mu, over the given point's error for each pair */
    double warm_spread;                /* of the given multipliers, about central ones */
    double warm_lengths;               /* a predictor this long shows that the active set holds */
    double warm_floor, warm_rise;      /* error_floor if it does, and largest_rise */
    double warm_widening;              /* of a fit's mu, while its first step is short */

    /* The barrier parameter: path.c */
    double error_floor;              /* mu >= this times the Newton error, for each pair */
    double least_fall, least_rise;   /* a change clears the filter, so it must be worth that */
    double largest_rise, most_rises; /* the second binds an NLP or a filter, lest mu cycle */
    double short_step;               /* after a shorter one, mu does not fall */
    double predictor_trust;          /* its second-order term counts this times both lengths */
    double most_correctors;          /* Gondzio's, where a factorisation is dear */
    double short_lengths;            /* and one in any fit whose two lengths add up to less */

    /* The matrix: factor.c */
    double flip;             /* a negative eigenvalue becomes 2 flip - 1 times its size */
    double early_iterations; /* in which a fit's multipliers mean little, and G is modified */
    double pivoting_spell;   /* iterations for which pivoting lasts, once it is called for */
    double proximity;        /* restoration adds this times sqrt(mu) to the diagonal */
    double drift_damping;    /* and bounds add this times mu, against the barrier's own push */

    /* Feedback: damping.c */
    double first_share;            /* theta at the start, where G is least to be trusted */
    double good_ratio;             /* of the merit's fall to what its slope foretold */
    double share_fall, share_rise; /* of a modified G, after a good step and after a cut one */
    double radius_after_cut;       /* times the step that was taken */
    double radius_growth;
    double newton_freedom; /* an NLP's true Newton step may be this many radii, until one is cut */
    double severe_cut;     /* under a filter, only a cut to this part shrinks the radius */
    double most_excess;    /* a step of more radii is damped, and found again */
    double most_dampings;
    double idle_damping; /* holds back a step that wanders along flat directions */

    /* The search: search.c */
    double margin, curved_margin; /* left to the boundary; that of curved terms is less sure */
    double most_corrections;      /* second-order ones, at each length */
    double correction_reach;      /* one that the boundary cuts to less than this is dropped */
    double corrected_share;       /* a step that is cut to less gets none */
    double least_share;           /* and one cut to less than this gives way to the safe step */
    double square_share;          /* Deuflhard's test serves up to this many freedoms a variable */
    double jammed_steps;          /* in a row, that linear constraints let through */

    /* Curvature by updates: iteration.c */
    double renewal_budget; /* the Jacobians that renewals may cost, for each iteration */

    /* Recovery: attempts.c, restoration.c */
    double runaway;            /* multipliers and a shift both above it call for restoration */
    double setback_length;     /* a shorter step is a setback; so is one of restoration, */
    double setback_multiplier; /* and a multiplier above this */
    double most_setbacks;      /* after so many, the elastic mode is tried */
    double most_retries;
    double tangency;            /* a solution is doubted if a row pulls this many times harder */
    double restoration_barrier; /* its first mu, over the largest residual */
    double restoration_gain;    /* the part of the violation by which a step of it must gain */
    double restored_share;      /* of the violation, at which it ends */
    double first_penalty, penalty_rise;
    double penalty_spell;   /* iterations that a penalty lasts while G is modified */
    double elastic_barrier; /* with each penalty, mu is at least this part of the mean charge */
} twi_tuning;

extern const twi_tuning twi_default_tuning;

/* The tuning in a placed state of the primal-dual method. It may be changed between solves. */
twi_tuning *twi_pd_tuning(void *state);

#endif
