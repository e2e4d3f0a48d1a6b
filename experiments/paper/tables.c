#include "base/numbers.h"
#include "experiments/paper/outputs.h"
#include "io/csv.h"

#include <math.h>
#include <stdio.h>

#define PLACES 4

static const char *const measure_columns[MEASURE_COUNT] = {
    "cpu_utilization", "io_utilization", "wait", "sync_time", "wall_s", "memory_ratio"};

static bool write_point(struct csv *csv, const struct study *study, const char *figure,
                        struct setting setting, struct error *error)
{
    bool ok = true;
    for (enum study_policy policy = 0; ok && policy < POLICY_COUNT; policy++) {
        csv_text(csv, figure);
        csv_text(csv, policy_names[policy]);
        for (enum factor factor = ENTITY_MILLIONS; factor < FACTOR_COUNT; factor++) {
            const double scale = factor == ENTITY_MILLIONS ? study->scale : 1;
            char number[32];
            snprintf(number, sizeof number, "%g", scale * setting_value(&setting, factor));
            csv_text(csv, number);
        }
        for (enum measure measure = 0; measure < MEASURE_COUNT; measure++)
            csv_decimal(csv, study_measure(study, &setting, policy, measure), PLACES);
        ok = csv_end_row(csv, error);
    }
    return ok;
}

static bool write_figure(struct csv *csv, const struct study *study, const struct figure *figure,
                         struct error *error)
{
    bool ok = true;
    for (uint32_t curve = 0; curve < range_count(&figure->curves); curve++)
        for (uint32_t step = 0; ok && step < range_count(&figure->x); step++)
            ok = write_point(csv, study, figure->name, figure_setting(figure, curve, step), error);
    return ok;
}

static bool write_figures(struct csv *csv, const struct study *study, struct error *error)
{
    csv_text(csv, "figure");
    csv_text(csv, "policy");
    for (enum factor factor = ENTITY_MILLIONS; factor < FACTOR_COUNT; factor++)
        csv_text(csv, factors[factor].column);
    for (enum measure measure = 0; measure < MEASURE_COUNT; measure++)
        csv_text(csv, measure_columns[measure]);
    bool ok = csv_end_row(csv, error);
    for (const struct figure *figure = figures; figure->name; figure++)
        ok = ok && (!study_has_figure(study, figure) || write_figure(csv, study, figure, error));
    return ok;
}

static bool write_comparison(struct csv *csv, const struct study *study, struct error *error)
{
    static const char *const columns[] = {"source", "quantity", "stated", "taken_as"};
    for (size_t i = 0; i < COUNT_OF(columns); i++)
        csv_text(csv, columns[i]);
    for (enum study_policy policy = 0; policy < POLICY_COUNT; policy++)
        csv_text(csv, policy_names[policy]);
    csv_text(csv, "note");
    bool ok = csv_end_row(csv, error);
    for (const struct claim *claim = claims; ok && claim->source; claim++) {
        if (isnan(study_claim(study, claim, PAPER)))
            continue;
        csv_text(csv, claim->source);
        csv_text(csv, claim->quantity);
        csv_text(csv, claim->stated);
        csv_decimal(csv, claim->value, PLACES);
        for (enum study_policy policy = 0; policy < POLICY_COUNT; policy++)
            csv_decimal(csv, study_claim(study, claim, policy), PLACES);
        if (claim->is_hindsight)
            csv_text(csv, "taken_as was chosen after the result was known");
        else
            csv_empty(csv);
        ok = csv_end_row(csv, error);
    }
    return ok;
}

static bool write_table(const struct study *study, const char *name,
                        bool (*write_rows)(struct csv *, const struct study *, struct error *),
                        struct error *error)
{
    struct csv csv = {0};
    const bool ok = csv_create(&csv, study_path(study, name).text, error) &&
                    write_rows(&csv, study, error) && csv_flush(&csv, error) &&
                    csv_commit(&csv, error);
    csv_close(&csv);
    return ok;
}

bool write_tables(const struct study *study, struct error *error)
{
    return write_table(study, "figures.csv", write_figures, error) &&
           write_table(study, "comparison.csv", write_comparison, error);
}
