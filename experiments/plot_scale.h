/* An axis's range and ticks. gnuplot's own leave a short log axis with hardly a number on it. */
#ifndef EXPERIMENTS_PLOT_SCALE_H
#define EXPERIMENTS_PLOT_SCALE_H

#include "base/units.h"
#include "experiments/plot.h"

enum {
    SCALE_MOST_TICKS = 16
};

struct scale {
    double least, most;
    double ticks[SCALE_MOST_TICKS];
    uint32_t tick_count;
};

/* For data from `least` to `most`; where there is none, `least` is the greater. */
struct scale scale_fit(const struct plot_axis *axis, double least, double most);
/* "0.25", "1500", "20k", "1.5M". */
struct formatted scale_label(const struct scale *scale, double tick);

#endif
