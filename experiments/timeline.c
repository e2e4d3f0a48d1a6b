#include "experiments/timeline.h"

#include "experiments/stored.h"
#include "io/text_number.h"
#include "io/text_row.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
    MOST_ROWS = 1 << 16,
    MOST_STEPS = 128,  /* of a figure; intervals are merged to that */
    MOST_FIGURES = 32, /* of single processors */
};

const struct share_name share_names[SHARE_COUNT] = {
    {"cpu_utilization", "CPU"}, {"io_wait", "disk wait"},        {"sync_wait", "sync wait"},
    {"overhead", "overhead"},   {"io_utilization", "disk busy"},
};

/* The columns that are read. The shares come first. */
enum column {
    WALL_S = SHARE_COUNT,
    PROCESSOR,
    EVENTS,
    BURSTS,
    LOADS,
    READ_BYTES,
    WRITTEN_BYTES,
    COLUMNS
};

struct interval {
    double values[COLUMNS];
};

struct timeline {
    struct interval *rows; /* by interval, and within it by processor */
    uint32_t count, processors;
};

static const char *column_name(uint32_t column)
{
    static const char *const names[] = {"wall_s", "processor",  "events",       "bursts",
                                        "loads",  "read_bytes", "written_bytes"};
    return column < SHARE_COUNT ? share_names[column].key : names[column - SHARE_COUNT];
}

static bool find_columns(const struct row *header, uint32_t *fields, struct error *error)
{
    for (uint32_t column = 0; column < COLUMNS; column++) {
        uint32_t field = 0;
        while (field < header->count && !span_is(header->fields[field].text, column_name(column)))
            field++;
        if (field == header->count)
            return fail_input(error, "the column %s is missing", column_name(column));
        fields[column] = field;
    }
    return true;
}

static bool take_row(struct timeline *timeline, const struct row *row, const uint32_t *fields,
                     struct error *error)
{
    if (timeline->count == MOST_ROWS)
        return fail_input(error, "there are more rows than a run writes");
    double *values = timeline->rows[timeline->count].values;
    for (uint32_t column = 0; column < COLUMNS; column++) {
        struct span text =
            fields[column] < row->count ? row->fields[fields[column]].text : (struct span){"", 0};
        struct decimal number;
        if (!decimal_read(&text, &number) || text.bytes > 0)
            return fail_input(error, "%s is not a number", column_name(column));
        values[column] = decimal_value(number);
    }
    if (timeline->processors == timeline->count && values[PROCESSOR] == timeline->count)
        timeline->processors++;
    if (timeline->processors == 0 || values[PROCESSOR] != timeline->count % timeline->processors)
        return fail_input(error, "the processors are out of order");
    timeline->count++;
    return true;
}

static bool read_rows(struct timeline *timeline, struct text *text, struct error *error)
{
    uint32_t fields[COLUMNS];
    for (bool is_header = true; text_fill(text, error); is_header = false) {
        if (text->at == text->end)
            return timeline->processors == 0 || timeline->count % timeline->processors == 0 ||
                   fail_input(error, "the last interval lacks some processors");
        struct row row;
        if (!row_split(&row, text->at, ',', error) ||
            !(is_header ? find_columns(&row, fields, error)
                        : take_row(timeline, &row, fields, error)))
            return false;
        text_advance(text, row.end);
    }
    return false;
}

static bool read_file(struct timeline *timeline, const char *path, struct error *error)
{
    struct text text = {0};
    const struct notifier silent = {0};
    if (!text_open(&text, path, &silent, error))
        return false;
    const bool ok = read_rows(timeline, &text, error);
    if (!ok)
        text_locate_error(&text, error);
    text_close(&text);
    return ok;
}

static uint32_t interval_count(const struct timeline *timeline)
{
    return timeline->count / timeline->processors;
}

static double start_s(const struct timeline *timeline, uint32_t interval)
{
    return interval ? timeline->rows[(size_t)(interval - 1) * timeline->processors].values[WALL_S]
                    : 0;
}

/* From `first` up to `end`. */
struct range {
    uint32_t first, end;
};

/* Counts are added up, and shares are means over time and processors. */
static struct interval merge(const struct timeline *timeline, struct range intervals,
                             struct range processors)
{
    struct interval sum = {0};
    const double whole_s = (start_s(timeline, intervals.end) - start_s(timeline, intervals.first)) *
                           (processors.end - processors.first);
    for (uint32_t i = intervals.first; i < intervals.end; i++) {
        const double length_s = start_s(timeline, i + 1) - start_s(timeline, i);
        const double weight = whole_s > 0 ? length_s / whole_s : 0;
        for (uint32_t p = processors.first; p < processors.end; p++)
            for (uint32_t column = 0; column < COLUMNS; column++)
                sum.values[column] += (column < SHARE_COUNT ? weight : 1) *
                                      timeline->rows[i * timeline->processors + p].values[column];
    }
    return sum;
}

static void draw(struct html *page, const struct timeline *timeline, struct range processors,
                 const char *title, bool is_small)
{
    const uint32_t intervals = interval_count(timeline);
    const uint32_t stride = (intervals + MOST_STEPS - 1) / MOST_STEPS;
    const double wall_s = start_s(timeline, intervals);
    const struct unit unit = unit_for(wall_s, "wall_s");
    double x[2 * MOST_STEPS], y[SHARE_COUNT][2 * MOST_STEPS];
    uint32_t count = 0;
    for (uint32_t first = 0; first < intervals; first += stride, count += 2) {
        const struct range step = {first, (uint32_t)min_u64(first + stride, intervals)};
        const struct interval mean = merge(timeline, step, processors);
        x[count] = start_s(timeline, step.first) / unit.size;
        x[count + 1] = start_s(timeline, step.end) / unit.size;
        for (uint32_t share = 0; share < SHARE_COUNT; share++)
            y[share][count] = y[share][count + 1] = 100 * mean.values[share];
    }
    struct plot_series series[SHARE_COUNT];
    for (uint32_t share = 0; share < SHARE_COUNT; share++)
        series[share] = (struct plot_series){.name = is_small ? NULL : share_names[share].label,
                                             .x = x,
                                             .y = y[share],
                                             .count = count,
                                             .dashed = share == SHARE_DISK_BUSY};
    html_figure(page, &(struct plot){.kind = PLOT_AREAS,
                                     .title = title,
                                     .x = {"wall time", unit.name, .most = wall_s / unit.size},
                                     .y = {"share of time", "%", .most = 100},
                                     .series = series,
                                     .series_count = SHARE_COUNT,
                                     .width = is_small ? 470 : 940,
                                     .height = is_small ? 230 : 340});
}

static void draw_all(struct html *page, const struct timeline *timeline)
{
    const uint32_t processors = timeline->processors;
    draw(page, timeline, (struct range){0, processors},
         processors > 1 ? "The mean of all processors" : "Processor 0", false);
    for (uint32_t p = 0; processors > 1 && p < min_u64(processors, MOST_FIGURES); p++) {
        char title[32];
        snprintf(title, sizeof title, "Processor %" PRIu32, p);
        draw(page, timeline, (struct range){p, p + 1}, title, true);
    }
    if (processors > MOST_FIGURES)
        html_paragraph(page, "Only the first %d processors are drawn.", MOST_FIGURES);
}

static void tabulate(struct html *page, const struct timeline *timeline)
{
    static const char *const headings[] = {">processor", ">CPU",       ">disk wait", ">sync wait",
                                           ">overhead",  ">disk busy", ">events",    ">bursts",
                                           ">loads",     ">read",      ">written"};
    html_table(page, headings, COUNT_OF(headings));
    for (uint32_t p = 0; p < timeline->processors; p++) {
        const struct interval all =
            merge(timeline, (struct range){0, interval_count(timeline)}, (struct range){p, p + 1});
        html_cell(page, "%" PRIu32, p);
        for (uint32_t share = 0; share < SHARE_COUNT; share++)
            html_cell(page, "%s", show_share(all.values[share]).text);
        for (uint32_t column = EVENTS; column < COLUMNS; column++)
            html_cell(page, "%s", show_number(all.values[column], column_name(column)).text);
    }
    html_end_table(page);
}

bool timeline_show(struct html *page, const char *path, struct error *error)
{
    struct timeline timeline = {.rows = calloc(MOST_ROWS, sizeof *timeline.rows)};
    const bool ok = timeline.rows ? read_file(&timeline, path, error) : fail_memory(error);
    if (ok && timeline.processors > 0) {
        if (interval_count(&timeline) == 1)
            html_paragraph(page, "The run ended within its first interval, so nothing varies.");
        draw_all(page, &timeline);
        tabulate(page, &timeline);
    }
    free(timeline.rows);
    return ok;
}
