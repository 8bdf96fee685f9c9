/* Just enough SVG for the examples' pictures: one pair of axes, lines, dots and a legend; or a row
 * of grey images. */
#ifndef PLOT_H
#define PLOT_H

#include <stdbool.h>

typedef struct {
    const char *label;
    double least, most, tick;
    bool powers_of_ten; /* the coordinate is a logarithm: the tick at 2 reads 100 */
} plot_axis;

typedef struct {
    const char *label;
    int count;
    const double *x, *y;
    bool dots;
} plot_series;

enum { PLOT_MAX_SERIES = 4 };

typedef struct {
    const char *title;
    plot_axis x, y;
    plot_series series[PLOT_MAX_SERIES];  /* up to the first with no label */
    const char *colours[PLOT_MAX_SERIES]; /* NULL for the palette's */
} plot;

/* Says where the picture went, or why it could not be written. */
bool plot_write(const plot *picture, const char *path);

typedef struct {
    const char *label;
    const double *pixels; /* row after row, from 0 for black to 1 for white */
} plot_image;

/* Likewise, for square images side by side. */
bool plot_write_images(const char *title, int side, int count, const plot_image *images,
                       const char *path);

#endif
