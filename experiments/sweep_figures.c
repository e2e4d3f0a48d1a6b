#include "experiments/sweep_figures.h"

#include "base/numbers.h"
#include "experiments/stored.h"
#include "experiments/sweep_rows.h"
#include "experiments/timeline.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_LINES = 8,     /* in a figure: one for each colour */
    MOST_FAMILIES = 32, /* that are drawn */
    MOST_RESULTS = 8,
    LOG_SPAN = 10, /* values that span this factor get a log axis */
};

/* A family is the points that differ only along the x axis. It is known by its first point. */
struct chart {
    struct html *page;
    const struct sweep_log *log;
    const json_t *rows;
    uint32_t axis, size;
    bool is_memory;
    struct plot_axis x;
    double x_unit;
    const char **categories; /* NULL where the values are numbers */
    uint32_t families[MOST_FAMILIES], family_count;
    double *values; /* room for x, y, low and high of each line */
};

/* A figure of each of a family's points. */
struct line {
    uint32_t family;
    const char *key;
    struct sweep_label name;
};

static const json_t *row_of(const struct chart *chart, uint32_t family, uint32_t index)
{
    return json_array_get(chart->rows,
                          family + index * grid_stride(&chart->log->grid, chart->axis));
}

static const json_t *numbers_of(const struct sweep_log *log, uint32_t axis)
{
    return json_object_get(sweep_axis(log, axis), "numbers");
}

static double x_of(const struct chart *chart, uint32_t family, uint32_t index)
{
    if (chart->is_memory)
        return 100 * stored_number(row_of(chart, family, index), "memory_ratio");
    return stored_value(json_array_get(numbers_of(chart->log, chart->axis), index));
}

/* Memory, or else the first that is of numbers, or else the first. */
static uint32_t choose_axis(const struct sweep_log *log)
{
    const uint32_t memory = sweep_find_axis(log, "memory");
    if (memory < log->grid.axes)
        return memory;
    for (uint32_t axis = 0; axis < log->grid.axes; axis++)
        if (json_array_size(numbers_of(log, axis)) > 1)
            return axis;
    return 0;
}

static void fit_x(struct chart *chart)
{
    double least = INFINITY, most = 0;
    for (uint32_t family = 0; family < chart->family_count; family++) {
        for (uint32_t i = 0; i < chart->size; i++) {
            least = fmin(least, x_of(chart, chart->families[family], i));
            most = fmax(most, x_of(chart, chart->families[family], i));
        }
    }
    const json_t *axis = sweep_axis(chart->log, chart->axis);
    const struct unit unit =
        chart->is_memory ? (struct unit){"%", 1} : unit_for(most, stored_text(axis, "unit"));
    chart->x_unit = unit.size;
    chart->x = (struct plot_axis){
        .label = chart->is_memory ? "memory-to-problem ratio" : stored_text(axis, "name"),
        .unit = unit.name,
        .log = least > 0 && most >= LOG_SPAN * least * 0.99,
    };
}

/* By rising x, as values may be given in any order. */
static struct plot_series series_of(const struct chart *chart, const struct line *line,
                                    double *values, double y_unit)
{
    double *x = values, *y = x + chart->size, *low = y + chart->size, *high = low + chart->size;
    uint32_t count = 0;
    for (uint32_t i = 0; i < chart->size; i++) {
        const json_t *row = row_of(chart, line->family, i);
        const double place = x_of(chart, line->family, i) / chart->x_unit;
        if (!chart->categories && isnan(place))
            continue;
        uint32_t at = count++;
        for (; at > 0 && x[at - 1] > place; at--)
            for (double *column = x; column <= high; column += chart->size)
                column[at] = column[at - 1];
        x[at] = place;
        y[at] = stored_number(row, line->key) / y_unit;
        low[at] = sweep_least(row, line->key) / y_unit;
        high[at] = sweep_most(row, line->key) / y_unit;
    }
    const bool has_spread = sweep_repeats(chart->log) > 1;
    return (struct plot_series){.name = line->name.text,
                                .x = x,
                                .y = y,
                                .low = has_spread ? low : NULL,
                                .high = has_spread ? high : NULL,
                                .count = count};
}

/* `unit_name` ends in the unit of the lines' figures, as for unit_for; NULL for shares. */
static void draw(const struct chart *chart, const struct line *lines, uint32_t count,
                 struct plot_axis y, const char *unit_name)
{
    double most = 0;
    for (uint32_t line = 0; line < count; line++)
        for (uint32_t i = 0; i < chart->size; i++)
            most = fmax(most, stored_number(row_of(chart, lines[line].family, i), lines[line].key));
    const struct unit unit = unit_name ? unit_for(most, unit_name) : (struct unit){"%", 0.01};
    y.unit = y.unit ? y.unit : unit.name;
    y.most = unit_name ? 0 : 100;
    struct plot_series series[MOST_LINES];
    for (uint32_t i = 0; i < count; i++)
        series[i] =
            series_of(chart, &lines[i], chart->values + (size_t)4 * i * chart->size, unit.size);
    html_figure(chart->page, &(struct plot){.kind = chart->categories ? PLOT_BARS : PLOT_LINES,
                                            .x = chart->x,
                                            .y = y,
                                            .series = series,
                                            .series_count = count,
                                            .categories = chart->categories,
                                            .width = 940});
}

static void draw_families(const struct chart *chart, const char *key, struct plot_axis y,
                          const char *unit_name)
{
    for (uint32_t first = 0; first < chart->family_count; first += MOST_LINES) {
        struct line lines[MOST_LINES];
        const uint32_t count = (uint32_t)min_u64(chart->family_count - first, MOST_LINES);
        for (uint32_t i = 0; i < count; i++) {
            const uint32_t family = chart->families[first + i];
            lines[i] =
                (struct line){family, key, sweep_label(chart->log, family, ~(1U << chart->axis))};
        }
        draw(chart, lines, count, y, unit_name);
    }
}

static void draw_utilizations(const struct chart *chart)
{
    html_heading(chart->page, "Utilization");
    if (chart->family_count > 1) {
        draw_families(chart, "cpu_utilization", (struct plot_axis){.label = "CPU utilization"},
                      NULL);
        draw_families(chart, "io_utilization", (struct plot_axis){.label = "disk utilization"},
                      NULL);
        return;
    }
    struct line lines[SHARE_COUNT];
    for (uint32_t i = 0; i < SHARE_COUNT; i++) {
        lines[i] = (struct line){.key = share_names[i].key};
        snprintf(lines[i].name.text, sizeof lines[i].name.text, "%s", share_names[i].label);
    }
    draw(chart, lines, SHARE_COUNT, (struct plot_axis){.label = "share of time"}, NULL);
}

/* The counters, and the histograms' means, of the first point that has run. */
static void draw_results(const struct chart *chart)
{
    json_t *results = NULL;
    for (uint32_t point = 0; !results && point < chart->log->grid.points; point++)
        results =
            json_object_get(json_array_get(json_array_get(chart->log->runs, point), 0), "results");
    html_heading(chart->page, "Results");
    draw_families(chart, "events", (struct plot_axis){.label = "events"}, "");
    uint32_t count = 0;
    const char *name;
    const json_t *result;
    json_object_foreach (results, name, result) {
        char key[128], label[128];
        snprintf(key, sizeof key, "results.%s%s", name, json_is_object(result) ? ".mean" : "");
        snprintf(label, sizeof label, "%s%s", json_is_object(result) ? "mean of " : "", name);
        if (count++ < MOST_RESULTS)
            draw_families(chart, key, (struct plot_axis){.label = label}, name);
    }
}

static void draw_all(const struct chart *chart)
{
    html_heading(chart->page, "Speed");
    if (chart->is_memory)
        draw_families(chart, "slowdown", (struct plot_axis){.label = "slowdown", .unit = "times"},
                      "");
    if (!chart->is_memory || chart->family_count > 1)
        draw_families(chart, "wall_s", (struct plot_axis){.label = "wall time"}, "wall_s");
    draw_utilizations(chart);
    html_heading(chart->page, "Memory");
    draw_families(chart, "peak_rss_bytes", (struct plot_axis){.label = "peak RSS"}, "_bytes");
    if (!json_is_true(json_object_get(sweep_axis(chart->log, chart->axis), "keeps_digest")))
        draw_results(chart);
}

void sweep_draw(struct html *page, const struct sweep_log *log, const json_t *rows)
{
    const struct grid *grid = &log->grid;
    struct chart chart = {.page = page, .log = log, .rows = rows, .axis = choose_axis(log)};
    chart.size = grid->sizes[chart.axis];
    chart.is_memory = chart.axis == sweep_find_axis(log, "memory");
    for (uint32_t point = 0; point < grid->points && chart.family_count < MOST_FAMILIES; point++)
        if (grid_index(grid, point, chart.axis) == 0)
            chart.families[chart.family_count++] = point;
    if (chart.family_count * chart.size < grid->points)
        html_paragraph(page, "Only the first %d lines are drawn.", MOST_FAMILIES);
    fit_x(&chart);
    const char **names = calloc(chart.size, sizeof *names);
    chart.values = calloc((size_t)4 * MOST_LINES * chart.size, sizeof *chart.values);
    if (names && chart.values) {
        for (uint32_t i = 0; i < chart.size; i++)
            names[i] = sweep_value(log, i * grid_stride(grid, chart.axis), chart.axis);
        if (!chart.is_memory && !json_is_array(numbers_of(log, chart.axis)))
            chart.categories = names;
        draw_all(&chart);
    } else {
        page->out_of_memory = true;
    }
    free(names);
    free(chart.values);
}
