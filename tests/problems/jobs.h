/* The jobs that composite objectives are for, with seeded data. Each has about `size` terms, for
 * any size from FIT_SMALLEST_SIZE. */
#ifndef TESTS_JOBS_H
#define TESTS_JOBS_H

#include "fits.h"

/* linear_jobs.c */

/* An intercept and correlated features, with outliers: reading - model, under one loss. */
test_problem regression(int observations, int coefficients, tw_piece piece);
test_problem quantile_regression(int size); /* tau = 0.9 */
test_problem same_median(int size);         /* tau = 0.5, on the same data */
test_problem huber_regression(int size);
test_problem lasso(int size);
test_problem group_lasso(int size);
test_problem trend_filter(int size);
test_problem anisotropic_denoising(int size); /* size / 3 pixels */
test_problem isotropic_denoising(int size);
test_problem support_vectors(int size);
test_problem value_at_risk(int size);
test_problem monotone_squares(int size);
test_problem facilities(int size);
test_problem complex_filter(int size);
test_problem smallest_ball(int size);
test_problem worst_of_batches(int size);

/* nonlinear_jobs.c */

test_problem quantile_growth(int size); /* a logistic curve under 90% of the readings */
test_problem huber_growth(int size);
test_problem worst_growth(int size);         /* the sum of each batch's worst miss */
test_problem saturated_deblurring(int size); /* spikes, seen through a blur and a soft limit */
test_problem gamma_denoising(int size);      /* isotropic, of the logarithm of an image */
test_problem circle_classifier(int size);    /* hinges and a square */
test_problem rigid_chain(int size);          /* squares, with links of length 1 */
test_problem registration(int size);         /* a rigid motion, by the sum of distances */
test_problem worst_alignment(int size);      /* the same, by the largest */

/* pose_graph.c: a robot on a grid of streets, from its odometry and the places it returns to. */

typedef struct {
    int from, to;
    double move[3]; /* forward, left and turned, as measured */
} pose_edge;

/* An edge's three terms are its misses times these. The first pose is fixed. */
extern const double pose_stiffness[3];

test_problem pose_graph_squares(int size);
test_problem pose_graph_norms(int size);

/* Of either of those. There are n_terms / 3. */
const pose_edge *pose_edges(const test_problem *problem);

enum { JOB_COUNT = 26 };
extern const fit_kind job_kinds[JOB_COUNT];

#endif
