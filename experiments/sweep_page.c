#include "experiments/sweep_page.h"

#include "base/numbers.h"
#include "experiments/stored.h"
#include "experiments/sweep_figures.h"
#include "experiments/sweep_rows.h"
#include "experiments/timeline.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* The page names the least memory that stays within this. */
#define TOLERABLE_SLOWDOWN 1.25

static bool varies_memory(const struct sweep_log *log)
{
    return sweep_find_axis(log, "memory") < log->grid.axes;
}

static double figure_at(const json_t *rows, uint32_t point, const char *key)
{
    return stored_number(json_array_get(rows, point), key);
}

static void show_least_memory(struct html *page, const struct sweep_log *log, const json_t *rows)
{
    const json_t *best = NULL;
    uint32_t best_point = 0;
    for (uint32_t point = 0; point < log->grid.points; point++) {
        if (figure_at(rows, point, "slowdown") <= TOLERABLE_SLOWDOWN &&
            (!best ||
             figure_at(rows, point, "memory_bytes") < stored_number(best, "memory_bytes"))) {
            best = json_array_get(rows, point);
            best_point = point;
        }
    }
    char headline[512];
    snprintf(headline, sizeof headline,
             "Of these budgets, %s is the least with a slowdown within %g.",
             sweep_value(log, best_point, 0), TOLERABLE_SLOWDOWN);
    html_callout(
        page, headline, "That is %s, or %s of the problem. It took %s, a slowdown of %.2f.",
        show_at(best, "memory_bytes").text, show_share(stored_number(best, "memory_ratio")).text,
        show_at(best, "wall_s").text, stored_number(best, "slowdown"));
}

static void show_extremes(struct html *page, const struct sweep_log *log, const json_t *rows)
{
    uint32_t fastest = 0, slowest = 0;
    double least_s = INFINITY, most_s = -INFINITY;
    for (uint32_t point = 0; point < log->grid.points; point++) {
        const double wall_s = figure_at(rows, point, "wall_s");
        fastest = wall_s < least_s ? point : fastest;
        slowest = wall_s > most_s ? point : slowest;
        least_s = fmin(least_s, wall_s);
        most_s = fmax(most_s, wall_s);
    }
    char headline[512];
    snprintf(headline, sizeof headline, "The fastest was %s, in %s.",
             sweep_label(log, fastest, UINT32_MAX).text, show_number(least_s, "_s").text);
    html_callout(page, headline, "The slowest was %s, in %s.",
                 sweep_label(log, slowest, UINT32_MAX).text, show_number(most_s, "_s").text);
}

static void show_caveats(struct html *page, const struct sweep_log *log, const json_t *rows)
{
    uint32_t missing = 0;
    bool reference_loads = false;
    for (uint32_t point = 0; point < log->grid.points; point++) {
        missing += (uint32_t)subtract_saturating(sweep_repeats(log),
                                                 json_array_size(json_array_get(log->runs, point)));
        reference_loads |= figure_at(rows, sweep_reference(log, point), "loads") > 0;
    }
    if (missing > 0)
        html_notice(page,
                    "The sweep is unfinished: it lacks %" PRIu32 " of its %" PRIu32 " runs. Its "
                    "command goes on from here.",
                    missing, sweep_repeats(log) * log->grid.points);
    if (varies_memory(log))
        html_paragraph(
            page, "Slowdown is wall time over that with the largest budget%s.",
            reference_loads
                ? ", which still used the disk. Against a run wholly in memory it may be greater"
                : "");
    if (sweep_repeats(log) > 1)
        html_paragraph(page,
                       "Of %" PRIu32 " repeats, each point is the run with the median wall time. "
                       "Error bars reach from the least to the most.",
                       sweep_repeats(log));
}

/* Its first columns are the axes. */
static void open_table(struct html *page, const struct sweep_log *log, const char *const *more,
                       uint32_t count)
{
    const char *headings[GRID_MOST_AXES + 8];
    for (uint32_t axis = 0; axis < log->grid.axes; axis++)
        headings[axis] = stored_text(sweep_axis(log, axis), "name");
    memcpy(headings + log->grid.axes, more, count * sizeof *more);
    html_table(page, headings, log->grid.axes + count);
}

/* NULL, and no row, for a point that has not run. */
static const json_t *open_row(struct html *page, const struct sweep_log *log, const json_t *rows,
                              uint32_t point)
{
    if (figure_at(rows, point, "repeats") == 0)
        return NULL;
    for (uint32_t axis = 0; axis < log->grid.axes; axis++)
        html_cell(page, "%s", sweep_value(log, point, axis));
    return json_array_get(rows, point);
}

static void tabulate_costs(struct html *page, const struct sweep_log *log, const json_t *rows)
{
    static const char *const headings[] = {">wall time", ">spread", ">events/s", ">budget",
                                           ">peak RSS",  ">ratio",  ">slowdown"};
    open_table(page, log, headings, varies_memory(log) ? 7 : 5);
    for (uint32_t point = 0; point < log->grid.points; point++) {
        const json_t *row = open_row(page, log, rows, point);
        if (!row)
            continue;
        html_cell(page, "%s", show_at(row, "wall_s").text);
        if (stored_number(row, "repeats") > 1)
            html_cell(page, "%s to %s", show_number(sweep_least(row, "wall_s"), "_s").text,
                      show_number(sweep_most(row, "wall_s"), "_s").text);
        else
            html_cell(page, "one run");
        html_cell(page, "%s", show_at(row, "events_per_s").text);
        html_cell(page, "%s", show_at(row, "memory_bytes").text);
        html_cell(page, "%s", show_at(row, "peak_rss_bytes").text);
        if (varies_memory(log)) {
            html_cell(page, "%s", show_share(stored_number(row, "memory_ratio")).text);
            html_cell(page, "%.2f", stored_number(row, "slowdown"));
        }
    }
    html_end_table(page);
}

static void tabulate_shares(struct html *page, const struct sweep_log *log, const json_t *rows)
{
    static const char *const headings[] = {">CPU",       ">disk wait", ">sync wait", ">overhead",
                                           ">disk busy", "bound by",   "digest"};
    open_table(page, log, headings, COUNT_OF(headings));
    for (uint32_t point = 0; point < log->grid.points; point++) {
        const json_t *row = open_row(page, log, rows, point);
        if (!row)
            continue;
        for (uint32_t i = 0; i < SHARE_COUNT; i++)
            html_cell(page, "%s", show_share(stored_number(row, share_names[i].key)).text);
        html_cell(page, "%s", stored_text(row, "bound_by"));
        html_cell(page, "%s", stored_text(row, "digest"));
    }
    html_end_table(page);
}

bool sweep_page_fill(struct html *page, const struct sweep_log *log, const json_t *rows,
                     struct error *error)
{
    char title[512] = "A sweep of";
    for (uint32_t axis = 0; axis < log->grid.axes; axis++) {
        const size_t used = strlen(title);
        const char *joint = axis + 1 == log->grid.axes ? " and" : ",";
        snprintf(title + used, sizeof title - used, "%s %s", axis ? joint : "",
                 stored_text(sweep_axis(log, axis), "name"));
    }
    if (!html_open(page, title, error))
        return false;
    struct error mismatch = {0};
    if (!sweep_check_digests(log, &mismatch))
        html_callout(page, "These runs disagree, so do not trust them.",
                     "The sweep stopped, as %s.", mismatch.message);
    else if (log->run_count > 0 && log->grid.axes == 1 && varies_memory(log))
        show_least_memory(page, log, rows);
    else if (log->run_count > 0)
        show_extremes(page, log, rows);
    show_caveats(page, log, rows);
    if (log->run_count > 0) {
        sweep_draw(page, log, rows);
        html_heading(page, "The runs");
        tabulate_costs(page, log, rows);
        tabulate_shares(page, log, rows);
    }
    html_heading(page, "What ran");
    show_command(page, log->plan);
    return true;
}
