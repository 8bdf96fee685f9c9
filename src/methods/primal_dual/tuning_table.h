/* The constants of the primal-dual method's rules: TUNING(name, value). One set serves every
 * problem, and `./build.sh rules` changes them to measure what each rule is worth. A number that
 * stays in its own file is a published method's, or guards against rounding.
 *
 * Lengths of steps are parts of the Newton step, and sizes are in the variables' units. */

/* The start: start.c, first_iterate.c */
TUNING(push, 0.1)               /* into the bounds, as a part of their size */
TUNING(inside_push, 1e-2)       /* the same, for a variable that was inside already */
TUNING(push_limit, 10)          /* times the distance that x0 had from that bound */
TUNING(largest_size, 100)       /* a number above it is more likely an offset than a size */
TUNING(asymmetry, 1e-5)         /* moves x0 off a line of symmetry, for limited memory */
TUNING(nlp_barrier, 0.1)        /* an NLP's first mu */
TUNING(term_barrier, 30)        /* a fit's, over a term's size: it starts as least squares */
TUNING(largest_product, 1e3)    /* of a bound's first multiplier and its slack */
TUNING(largest_estimate, 1e3)   /* equalities' estimates above it come from dependent rows */
TUNING(short_program_step, 0.2) /* a shorter one calls for Mehrotra's start */
TUNING(short_fit_step, 1e-2)    /* the same in a fit, whose own start is least squares */

/* A warm start: first_iterate.c, path.c */
TUNING(warm_share, 1e-2)     /* mu, over the given point's error for each pair */
TUNING(warm_nlp_share, 1e-4) /* the same, with no kinks */
TUNING(warm_spread, 30)      /* of the given multipliers, about central ones */
TUNING(warm_lengths, 0.5)    /* a predictor this long shows that the active set holds */
TUNING(warm_floor, 1e-3)     /* error_floor, if it does */
TUNING(warm_widening, 100)   /* of a fit's mu, while its first step is short */

/* The barrier parameter: path.c, recentring.c */
TUNING(error_floor, 1)  /* mu >= this times the Newton error, for each pair */
TUNING(least_fall, 0.9) /* a change clears the filter, so it must be worth that */
TUNING(least_rise, 2)
TUNING(largest_rise, 10)
TUNING(most_rises, 10)      /* in an NLP, under a filter or by recentring */
TUNING(softening, 1e6)      /* of mu, where the normal equations have run out of digits */
TUNING(short_step, 0.3)     /* after a shorter one, mu does not fall */
TUNING(narrow_radius, 0.01) /* nor for one that is damped into a smaller radius */
TUNING(predictor_trust, 10) /* its second-order term counts this times both lengths */
TUNING(haste, 0.8)          /* the part of the way to 0 that it adds for a weakly active bound */
TUNING(most_correctors, 2)  /* Gondzio's, where a factorisation is dear */
TUNING(short_lengths, 1.4)  /* and one in any fit whose two lengths add up to less */

/* The matrix: factor.c */
TUNING(flip, 0.7)                 /* a negative eigenvalue becomes 2 flip - 1 times its size */
TUNING(early_iterations, 3)       /* in which a fit's multipliers mean little: G is modified */
TUNING(firm_regularisation, 1e-4) /* of the constraints, where a fixed order was unstable */
TUNING(firm_flops, 1e7)           /* a cheaper factorisation turns to pivoting at once */
TUNING(pivoting_spell, 4)         /* iterations for which pivoting lasts, once called for */
TUNING(proximity, 0.03)           /* with no objective, this times sqrt(mu) is on the diagonal */
TUNING(drift_damping, 1e-9)       /* and bounds add this times mu, against their own push */
TUNING(flat_curvature, 1e-18)     /* and an NLP this, for slopes that cancel but for rounding */
TUNING(curved_condition, 1e3)     /* of a basis that is tolerated beside curvature */
TUNING(stalled_condition, 1e2)    /* and once the solve has stalled */

/* Feedback: damping.c */
TUNING(first_share, 0.1)    /* theta at the start, where G is least to be trusted */
TUNING(good_ratio, 0.25)    /* of the merit's fall to what its slope foretold */
TUNING(share_fall, 0.3)     /* of theta, after a good step */
TUNING(share_rise, 10)      /* and after a cut one */
TUNING(radius_after_cut, 6) /* times the step that was taken */
TUNING(radius_growth, 2)
TUNING(newton_freedom, 1e3) /* radii, for an NLP until a cut, and far from feasibility */
TUNING(most_excess, 3)      /* a step of more radii is damped, and found again */
TUNING(most_dampings, 4)

/* The search: search.c */
TUNING(margin, 0.01)           /* left to the boundary */
TUNING(curved_margin, 0.05)    /* that of curved terms is less sure */
TUNING(most_corrections, 8)    /* second-order ones, at each length */
TUNING(correction_gain, 0.99)  /* each must lower the miss to this part for another to follow */
TUNING(correction_reach, 0.3)  /* one that the boundary cuts to less than this is dropped */
TUNING(corrected_share, 0.1)   /* a step that is cut to less gets none */
TUNING(least_share, 1e-3)      /* and one cut to less than this gives way to the safe step */
TUNING(allowed_violation, 0.1) /* by the filter, as a part of what a row is made of */
TUNING(most_creeping, 300)     /* steps that together change the merit by less than is acceptable */
TUNING(jammed_steps, 5)        /* in a row, that linear constraints let through */

/* Derivatives and units: iteration.c, outcome.c, scales.c */
TUNING(renewal_budget, 4)        /* the Jacobians that renewals may cost, for each iteration */
TUNING(fine_step, 1e-7)          /* forward differences are too coarse for a step of this size */
TUNING(rescaling_interval, 8)    /* iterations between reviews of the units */
TUNING(least_row_scale, 0x1p-13) /* once a smaller one has hidden a violation */
TUNING(slow_iterations, 30)      /* after so many, any misfit of the units calls for new ones */

/* Recovery: attempts.c, restoration.c, outcome.c */
TUNING(runaway, 1e5)            /* multipliers and a shift both above it call for restoration */
TUNING(setback_length, 0.01)    /* a shorter step is a setback; so is one of restoration, */
TUNING(setback_multiplier, 1e8) /* and a multiplier above this */
TUNING(forcing_multiplier, 1e6) /* above it, an equality keeps a harmless miss */
TUNING(most_setbacks, 40)       /* after so many, the elastic mode is tried */
TUNING(most_stagnant, 3)        /* iterations, before linear constraints are tested alone */
TUNING(most_retries, 2)
TUNING(least_budget, 200)         /* a retry's iterations, or as many as went before it */
TUNING(tangency, 1e3)             /* a solution is doubted if a row pulls so many times harder */
TUNING(restoration_barrier, 1e-2) /* its first mu, over the largest residual */
TUNING(restoration_gain, 1e-4)    /* the part of the violation by which a step of it must gain */
TUNING(restored_share, 0.9)       /* of the violation, at which it ends */
TUNING(first_penalty, 10)
TUNING(penalty_rise, 10)
TUNING(settled, 0.1)         /* of the violation: the error and the gain at which it rises */
TUNING(elastic_barrier, 0.1) /* with each penalty, mu is at least this of the mean charge */
