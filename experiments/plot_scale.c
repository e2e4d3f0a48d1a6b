#include "experiments/plot_scale.h"

#include <math.h>
#include <stdio.h>

#define SLACK 1e-9 /* for rounding */
#define MOST_STEPS 7

static void offer_tick(struct scale *scale, double tick)
{
    if (tick >= scale->least - fabs(scale->least) * SLACK &&
        tick <= scale->most + fabs(scale->most) * SLACK && scale->tick_count < SCALE_MOST_TICKS)
        scale->ticks[scale->tick_count++] = tick;
}

/* The nth of 1, 2, 5, 10, 20 and so on, in both directions. */
static double round_number(int n)
{
    static const double leading[] = {1, 2, 5};
    const int decade = (int)floor(n / 3.0);
    return leading[n - 3 * decade] * pow(10, decade);
}

/* The place in that sequence of the first that is at least `value`. */
static int round_place(double value)
{
    int n = 3 * (int)floor(log10(value));
    while (round_number(n) < value * (1 - SLACK))
        n++;
    return n;
}

static struct scale fit_linear(double least, double most, bool is_fixed)
{
    if (most - least <= fabs(most) * 1e-5) {
        most = most > 0 ? 2 * most : 1;
        least = fmin(0, 2 * least);
    }
    const double step = round_number(round_place((most - least) / MOST_STEPS));
    const double first = floor(least / step + SLACK);
    struct scale scale = {.least = is_fixed ? least : first * step,
                          .most = is_fixed ? most : ceil(most / step - SLACK) * step};
    for (uint32_t i = 0; i < SCALE_MOST_TICKS; i++)
        offer_tick(&scale, (first + i) * step);
    return scale;
}

static struct scale fit_log(double least, double most, bool is_fixed)
{
    int first = round_place(least * (1 + 2 * SLACK)) - 1;
    int last = round_place(most);
    if (first >= last) {
        first--;
        last++;
    }
    struct scale scale = {.least = is_fixed ? least : round_number(first),
                          .most = is_fixed ? most : round_number(last)};
    const int stride = last - first <= 10 ? 1 : 3 * (1 + (last - first) / 30);
    for (int n = first; n <= last; n++)
        if (n % stride == 0)
            offer_tick(&scale, round_number(n));
    return scale;
}

struct scale scale_fit(const struct plot_axis *axis, double least, double most)
{
    const bool is_fixed = axis->most > axis->least && (!axis->log || axis->least > 0);
    if (is_fixed) {
        least = axis->least;
        most = axis->most;
    } else if (least > most) {
        least = most = 1;
    }
    return axis->log ? fit_log(least, most, is_fixed) : fit_linear(least, most, is_fixed);
}

struct formatted scale_label(const struct scale *scale, double tick)
{
    static const char *const prefixes[] = {"", "k", "M", "G", "T"};
    uint32_t power = 0;
    for (; scale->most >= 1e4 && fabs(tick) >= 1000 * (1 - SLACK) && power < 4; power++)
        tick /= 1000;
    struct formatted label;
    snprintf(label.text, sizeof label.text, "%.8g%s", tick, prefixes[power]);
    return label;
}
