#include "experiments/bench/table.h"

#include "experiments/bench/child.h"
#include "experiments/bench/hardware.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>

static const char *text_in(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key));
}

bool table_add(struct bench *bench, struct line line, struct error *error, const char *format, ...)
{
    char figures[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(figures, sizeof figures, format, arguments);
    va_end(arguments);
    if (!isfinite(line.ratio))
        return fail(error, "no ratio follows from: %s", figures);
    const bool met = line.bound == AT_LEAST ? line.ratio >= line.target : line.ratio <= line.target;
    fprintf(stderr, "  %s: %.3f (%s)\n", line.title, line.ratio, figures);
    json_t *result = json_pack("{ss ss ss sf ss sf ss}", "row", bench->row, "case", line.title,
                               "figures", figures, "ratio", line.ratio, "bound",
                               line.bound == AT_LEAST ? ">=" : "<=", "target", line.target,
                               "verdict", met ? "met" : "missed");
    return json_array_append_new(bench->results, result) == 0 || fail_memory(error);
}

bool table_add_absence(struct bench *bench, const char *verdict, const char *reason,
                       struct error *error)
{
    /* A peer's messages need not be UTF-8. */
    json_t *text = json_string(reason);
    json_t *result = json_pack("{ss ss so}", "row", bench->row, "verdict", verdict, "reason",
                               text ? text : json_string("see the messages above"));
    return json_array_append_new(bench->results, result) == 0 || fail_memory(error);
}

static void print_table(const json_t *results)
{
    printf("%-13s %-44s %8s  %-8s %-7s %s\n", "row", "case", "ratio", "target", "verdict",
           "figures");
    for (size_t i = 0; i < json_array_size(results); i++) {
        const json_t *line = json_array_get(results, i);
        printf("%-13s ", text_in(line, "row"));
        if (text_in(line, "reason"))
            printf("%s: %s\n", text_in(line, "verdict"), text_in(line, "reason"));
        else
            printf("%-44s %8.3f  %s %-5g %-7s %s\n", text_in(line, "case"), figure(line, "ratio"),
                   text_in(line, "bound"), figure(line, "target"), text_in(line, "verdict"),
                   text_in(line, "figures"));
    }
}

bool table_report(const struct bench *bench, const char *json_path, struct error *error)
{
    const struct hardware hardware = hardware_describe(bench->directory);
    printf("Hardware: %s, %u CPUs, %s of memory, %s, scratch on %s\n", hardware.cpu, hardware.cpus,
           format_size(hardware.memory_bytes).text, hardware.kernel, hardware.disk);
    printf("%d threads, scale %g, length %g; short runs give the median of %u\n\n", BENCH_THREADS,
           bench->scale, bench->longer, bench->repeats);
    print_table(bench->results);
    fflush(stdout);
    json_t *report =
        json_pack("{s{ss si sI ss ss} si sf sf si sO sO}", "hardware", "cpu", hardware.cpu, "cpus",
                  (int)hardware.cpus, "memory_bytes", (json_int_t)hardware.memory_bytes, "kernel",
                  hardware.kernel, "disk", hardware.disk, "threads", BENCH_THREADS, "scale",
                  bench->scale, "longer", bench->longer, "repeats", (int)bench->repeats, "results",
                  bench->results, "runs", bench->runs);
    if (!report)
        return fail_memory(error);
    const bool ok = json_dump_file(report, json_path, JSON_INDENT(2)) == 0 ||
                    fail_errno(error, errno, "cannot write %s", json_path);
    json_decref(report);
    if (ok)
        fprintf(stderr, "The table and every run are in %s\n", json_path);
    return ok;
}
