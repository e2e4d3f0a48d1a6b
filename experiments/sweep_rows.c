#include "experiments/sweep_rows.h"

#include "base/numbers.h"
#include "experiments/stored.h"
#include "io/csv.h"

#include <math.h>
#include <string.h>

/* Those of the summary that are copied, and whether their spread is given. */
static const struct column {
    const char *key;
    bool spread;
} columns[] = {
    {"wall_s", true},         {"events_per_s", true},   {"cpu_utilization", true},
    {"io_wait", true},        {"sync_wait", true},      {"overhead", true},
    {"io_utilization", true}, {"peak_rss_bytes", true}, {"bound_by", false},
    {"memory_bytes", false},  {"memory_ratio", false},  {"problem_bytes", false},
    {"setup_s", false},       {"clusters", false},      {"bursts", false},
    {"loads", false},         {"stores", false},        {"read_bytes", false},
    {"written_bytes", false}, {"spilled_bytes", false}, {"events", false},
    {"digest", false},
};

struct key {
    char text[128];
};

static struct key joined(const char *first, const char *second, const char *third)
{
    struct key key;
    snprintf(key.text, sizeof key.text, "%.100s%.10s%.10s", first, second, third);
    return key;
}

double sweep_least(const json_t *row, const char *key)
{
    return stored_number(row, joined(key, "_min", "").text);
}

double sweep_most(const json_t *row, const char *key)
{
    return stored_number(row, joined(key, "_max", "").text);
}

static double figure_of(const json_t *runs, size_t index, const char *key)
{
    return stored_number(json_array_get(runs, index), key);
}

/* The run with the most of a figure, or with a `sign` of -1 the least. */
static const json_t *extreme_run(const json_t *runs, const char *key, double sign)
{
    size_t best = 0;
    for (size_t i = 1; i < json_array_size(runs); i++)
        if (sign * figure_of(runs, i, key) > sign * figure_of(runs, best, key))
            best = i;
    return json_array_get(runs, best);
}

/* One whole run, so that its shares add up and its verdict fits them. */
static const json_t *median_run(const struct sweep_log *log, uint32_t point)
{
    const json_t *runs = json_array_get(log->runs, point);
    const size_t count = json_array_size(runs);
    for (size_t i = 0; i < count; i++) {
        const double wall_s = figure_of(runs, i, "wall_s");
        size_t before = 0;
        for (size_t j = 0; j < count; j++) {
            const double other_s = figure_of(runs, j, "wall_s");
            before += other_s < wall_s || (other_s == wall_s && j < i);
        }
        if (before == (count - 1) / 2)
            return json_array_get(runs, i);
    }
    return NULL;
}

uint32_t sweep_reference(const struct sweep_log *log, uint32_t point)
{
    const uint32_t axis = sweep_find_axis(log, "memory");
    const uint32_t first = grid_first_like(&log->grid, point, ~(1U << axis));
    uint32_t reference = point;
    double most_bytes = 0;
    for (uint32_t i = 0; axis < log->grid.axes && i < log->grid.sizes[axis]; i++) {
        const uint32_t other = first + i * grid_stride(&log->grid, axis);
        const double bytes = figure_of(json_array_get(log->runs, other), 0, "memory_bytes");
        if (bytes > most_bytes) {
            most_bytes = bytes;
            reference = other;
        }
    }
    return reference;
}

/* These return nonzero where memory runs out. */

static int put(json_t *row, const char *name, const json_t *object, const char *key)
{
    json_t *value = json_object_get(object, key);
    return json_object_set(row, name, value ? value : json_null());
}

static int put_slowdown(json_t *row, const struct sweep_log *log, uint32_t point)
{
    static const char *const endings[] = {"", "_min", "_max"};
    const double reference_s =
        stored_number(median_run(log, sweep_reference(log, point)), "wall_s");
    int failed = 0;
    for (size_t i = 0; i < COUNT_OF(endings); i++) {
        const double ratio =
            stored_number(row, joined("wall_s", endings[i], "").text) / reference_s;
        failed |= json_object_set_new(row, joined("slowdown", endings[i], "").text,
                                      isfinite(ratio) ? json_real(ratio) : json_null());
    }
    return failed;
}

static int put_results(json_t *row, json_t *results)
{
    int failed = 0;
    const char *name, *part;
    json_t *result, *value;
    json_object_foreach (results, name, result) {
        struct key key;
        snprintf(key.text, sizeof key.text, "results.%s", name);
        if (!json_is_object(result))
            failed |= json_object_set(row, key.text, result);
        json_object_foreach (result, part, value) {
            failed |= json_object_set(row, joined(key.text, ".", part).text, value);
        }
    }
    return failed;
}

static int put_figures(json_t *row, const struct sweep_log *log, uint32_t point)
{
    const json_t *runs = json_array_get(log->runs, point);
    const json_t *median = median_run(log, point);
    int failed = 0;
    for (size_t i = 0; i < COUNT_OF(columns); i++) {
        const char *key = columns[i].key;
        failed |= put(row, key, median, key);
        if (columns[i].spread) {
            failed |= put(row, joined(key, "_min", "").text, extreme_run(runs, key, -1), key);
            failed |= put(row, joined(key, "_max", "").text, extreme_run(runs, key, 1), key);
        }
        if (i == 0 && sweep_find_axis(log, "memory") < log->grid.axes)
            failed |= put_slowdown(row, log, point);
    }
    return failed | put_results(row, json_object_get(median, "results"));
}

json_t *sweep_rows(const struct sweep_log *log)
{
    json_t *rows = json_array();
    int failed = 0;
    for (uint32_t point = 0; !failed && point < log->grid.points; point++) {
        const size_t repeats = json_array_size(json_array_get(log->runs, point));
        json_t *row = json_pack("{s{} sI}", "vary", "repeats", (json_int_t)repeats);
        for (uint32_t axis = 0; axis < log->grid.axes; axis++)
            failed |= json_object_set_new(json_object_get(row, "vary"),
                                          stored_text(sweep_axis(log, axis), "name"),
                                          json_string(sweep_value(log, point, axis)));
        if (repeats > 0)
            failed |= put_figures(row, log, point);
        failed |= json_array_append_new(rows, row);
    }
    if (!failed)
        return rows;
    json_decref(rows);
    return NULL;
}

static void write_cell(struct csv *csv, const json_t *value)
{
    char number[32];
    if (json_is_integer(value)) {
        csv_signed(csv, json_integer_value(value));
    } else if (json_is_real(value)) {
        snprintf(number, sizeof number, "%.12g", json_real_value(value));
        csv_text(csv, number);
    } else if (json_is_string(value)) {
        csv_text(csv, json_string_value(value));
    } else {
        csv_empty(csv);
    }
}

static bool write_rows(struct csv *csv, const struct sweep_log *log, const json_t *rows,
                       json_t *header, struct error *error)
{
    const char *key;
    const json_t *ignored;
    for (uint32_t axis = 0; axis < log->grid.axes; axis++)
        csv_text(csv, stored_text(sweep_axis(log, axis), "name"));
    json_object_foreach (header, key, ignored) {
        csv_text(csv, key);
    }
    bool ok = csv_end_row(csv, error);
    for (uint32_t point = 0; ok && point < log->grid.points; point++) {
        const json_t *row = json_array_get(rows, point);
        if (stored_number(row, "repeats") == 0)
            continue;
        for (uint32_t axis = 0; axis < log->grid.axes; axis++)
            csv_text(csv, sweep_value(log, point, axis));
        json_object_foreach (header, key, ignored) {
            write_cell(csv, json_object_get(row, key));
        }
        ok = csv_end_row(csv, error);
    }
    return ok;
}

bool sweep_write_csv(const struct sweep_log *log, const json_t *rows, const char *path,
                     struct error *error)
{
    /* Models differ in their results, so the header has the keys of every row. */
    json_t *header = json_object();
    int failed = 0;
    for (size_t i = 0; i < json_array_size(rows); i++)
        failed |= json_object_update(header, json_array_get(rows, i));
    json_object_del(header, "vary");
    struct csv csv = {0};
    const bool ok = (!failed || fail_memory(error)) && csv_create(&csv, path, error) &&
                    write_rows(&csv, log, rows, header, error) && csv_flush(&csv, error) &&
                    csv_commit(&csv, error);
    csv_close(&csv);
    json_decref(header);
    return ok;
}
