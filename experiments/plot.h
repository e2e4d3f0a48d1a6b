/* Figures as SVG, drawn by gnuplot. Any text is safe in any label: gnuplot never sees it. */
#ifndef EXPERIMENTS_PLOT_H
#define EXPERIMENTS_PLOT_H

#include "base/error.h"

#include <stdint.h>

enum plot_kind {
    PLOT_LINES, /* through marked points, in the order given */
    PLOT_AREAS, /* stacked, the first at the bottom; all have the x of the first */
    PLOT_BARS,  /* a group for each category, with a bar for each series */
};

struct plot_axis {
    const char *label;
    const char *unit; /* shown as "label (unit)"; may be NULL */
    bool log;
    /* Its range, if `most` is above `least`. Otherwise it fits the data, and a linear y shows 0. */
    double least, most;
};

/* A point that is not finite, or not positive on a log axis, is left out. */
struct plot_series {
    const char *name;         /* in the key; may be NULL */
    const double *x, *y;      /* with categories, x is not read */
    const double *low, *high; /* the ends of the error bars; NULL for none */
    uint32_t count;
    uint32_t colour; /* from 1, so that series can share one; 0 for that of its position */
    bool dashed;     /* among areas, this makes it a line over them */
};

struct plot {
    enum plot_kind kind;
    const char *title; /* may be NULL */
    struct plot_axis x, y;
    const struct plot_series *series;
    uint32_t series_count;
    /* In place of numbers along x: a name for each point of a series. Bars need them. */
    const char *const *categories;
    uint32_t width, height; /* in pixels; 0 for 760 and 340 */
};

/* The text of an SVG file, which the caller frees. Each id in it starts with "figureN-", where N is
 * `number`, so that several can share a page. NULL on failure, as where gnuplot is missing. */
char *plot_svg(const struct plot *plot, uint32_t number, struct error *error);

#endif
