#include "plot.h"

#include <stdio.h>
#include <string.h>

/* In pixels. */
enum { WIDTH = 720, HEIGHT = 420, LEFT = 68, RIGHT = 692, TOP = 70, BOTTOM = 366, LETTER = 7 };

/* Of images: the least pixels between them, and their shades of grey. */
enum { GAP = 16, SHADES = 32 };

/* From Okabe and Ito's palette for colour-blind readers. */
static const char *const COLOURS[PLOT_MAX_SERIES] = {"#0072b2", "#d55e00", "#555555", "#009e73"};

static double across(const plot *picture, double x)
{
    return LEFT + (RIGHT - LEFT) * (x - picture->x.least) / (picture->x.most - picture->x.least);
}

static double down(const plot *picture, double y)
{
    return BOTTOM + (TOP - BOTTOM) * (y - picture->y.least) / (picture->y.most - picture->y.least);
}

static void draw_text(FILE *file, double x, double y, const char *attributes, const char *text)
{
    fprintf(file, "<text x='%.1f' y='%.1f' %s>", x, y, attributes);
    for (; *text; text++)
        fprintf(file, strchr("<>&", *text) ? "&#%d;" : "%c", *text);
    fputs("</text>\n", file);
}

static void draw_ticks(FILE *file, const plot *picture, const plot_axis *axis)
{
    int n_ticks = (int)((axis->most - axis->least) / axis->tick + 1e-9) + 1;
    for (int k = 0; k < n_ticks; k++) {
        double value = axis->least + k * axis->tick;
        char text[32];
        if (axis->powers_of_ten)
            snprintf(text, sizeof text, "1%.*d", (int)value, 0);
        else
            snprintf(text, sizeof text, "%g", value);
        if (axis == &picture->x) {
            double x = across(picture, value);
            fprintf(file, "<path d='M%.1f %dV%d' stroke='#ddd'/>\n", x, TOP, BOTTOM);
            draw_text(file, x, BOTTOM + 18, "text-anchor='middle'", text);
        } else {
            double y = down(picture, value);
            fprintf(file, "<path d='M%d %.1fH%d' stroke='#ddd'/>\n", LEFT, y, RIGHT);
            draw_text(file, LEFT - 8, y + 4, "text-anchor='end'", text);
        }
    }
}

/* A dot is a line of no length with round ends. */
static void begin_path(FILE *file, const plot *picture, int index)
{
    fprintf(file, "<path fill='none' stroke='%s' stroke-width='%d' d='",
            picture->colours[index] ? picture->colours[index] : COLOURS[index],
            picture->series[index].dots ? 4 : 2);
}

static void draw_series(FILE *file, const plot *picture, int index)
{
    const plot_series *series = &picture->series[index];
    fputs("<g clip-path='url(#frame)'>", file);
    begin_path(file, picture, index);
    for (int i = 0; i < series->count; i++)
        fprintf(file, "%c%.1f %.1f%s", series->dots || i == 0 ? 'M' : 'L',
                across(picture, series->x[i]), down(picture, series->y[i]),
                series->dots ? "h.01" : "");
    fputs("'/></g>\n", file);
}

static void draw_legend(FILE *file, const plot *picture, int n_series)
{
    for (int i = 0, x = LEFT; i < n_series; i++) {
        begin_path(file, picture, i);
        fprintf(file, "M%d %d%s'/>\n", x, TOP - 18, picture->series[i].dots ? "m14 0h.01" : "h20");
        draw_text(file, x + 26, TOP - 14, "", picture->series[i].label);
        x += 50 + LETTER * (int)strlen(picture->series[i].label);
    }
}

static void begin_picture(FILE *file, int height)
{
    fprintf(file,
            "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' viewBox='0 0 %d %d'\n"
            "     font-family='sans-serif' font-size='13' fill='#222' stroke-linecap='round'\n"
            "     stroke-linejoin='round'>\n<rect width='100%%' height='100%%' fill='white'/>\n",
            WIDTH, height, WIDTH, height);
}

static void draw(FILE *file, const plot *picture)
{
    begin_picture(file, HEIGHT);
    fprintf(file, "<clipPath id='frame'><path d='M%d %dH%dV%dH%dz'/></clipPath>\n", LEFT - 2,
            TOP - 2, RIGHT + 2, BOTTOM + 2, LEFT - 2);
    draw_text(file, LEFT, 28, "font-size='16' font-weight='bold'", picture->title);
    draw_text(file, (LEFT + RIGHT) / 2.0, HEIGHT - 12, "text-anchor='middle'", picture->x.label);
    draw_text(file, -(TOP + BOTTOM) / 2.0, 20, "text-anchor='middle' transform='rotate(-90)'",
              picture->y.label);
    draw_ticks(file, picture, &picture->x);
    draw_ticks(file, picture, &picture->y);
    int n_series = 0;
    while (n_series < PLOT_MAX_SERIES && picture->series[n_series].label)
        n_series++;
    for (int i = n_series - 1; i >= 0; i--) /* the first lies on top */
        draw_series(file, picture, i);
    draw_legend(file, picture, n_series);
    fputs("</svg>\n", file);
}

static int shade_of(double pixel)
{
    return pixel <= 0 ? 0 : pixel >= 1 ? SHADES - 1 : (int)(pixel * SHADES);
}

/* One path has all the runs of a shade, each as a move from the last. That keeps the file small. */
static void draw_shade(FILE *file, int side, const double *pixels, int shade)
{
    int grey = 255 * shade / (SHADES - 1);
    fprintf(file, "<path stroke='#%02x%02x%02x' d='M0 .5", grey, grey, grey);
    for (int row = 0, x = 0, y = 0; row < side; row++)
        for (int col = 0; col < side; col++) {
            int first = col;
            while (col < side && shade_of(pixels[row * side + col]) == shade)
                col++;
            if (col > first) {
                fprintf(file, "m%d %dh%d", first - x, row - y, col - first);
                x = col;
                y = row;
            }
        }
    fputs("'/>\n", file);
}

static void draw_images(FILE *file, const char *title, int side, int count,
                        const plot_image *images)
{
    int zoom = (WIDTH - (count + 1) * GAP) / (count * side);
    int gap = (WIDTH - count * zoom * side) / (count + 1);
    begin_picture(file, TOP + zoom * side + gap);
    draw_text(file, gap, 28, "font-size='16' font-weight='bold'", title);
    for (int k = 0, x = gap; k < count; k++, x += zoom * side + gap) {
        draw_text(file, x, TOP - 10, "", images[k].label);
        fprintf(file,
                "<g transform='translate(%d %d) scale(%d)' stroke-linecap='butt'\n"
                "   fill='none' shape-rendering='crispEdges'>\n",
                x, TOP, zoom);
        for (int shade = 0; shade < SHADES; shade++)
            draw_shade(file, side, images[k].pixels, shade);
        fputs("</g>\n", file);
    }
    fputs("</svg>\n", file);
}

/* The file is NULL if it could not be opened. */
static bool finish(FILE *file, const char *path)
{
    bool written = file != NULL;
    if (file) {
        written = !ferror(file);
        written = fclose(file) == 0 && written;
    }
    if (written)
        printf("Picture: %s\n", path);
    else
        perror(path);
    return written;
}

bool plot_write(const plot *picture, const char *path)
{
    FILE *file = fopen(path, "w");
    if (file)
        draw(file, picture);
    return finish(file, path);
}

bool plot_write_images(const char *title, int side, int count, const plot_image *images,
                       const char *path)
{
    FILE *file = fopen(path, "w");
    if (file)
        draw_images(file, title, side, count, images);
    return finish(file, path);
}
