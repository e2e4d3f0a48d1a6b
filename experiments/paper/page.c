#include "base/numbers.h"
#include "experiments/html.h"
#include "experiments/paper/commands.h"
#include "experiments/paper/outputs.h"

#include <math.h>

/* In utilization, or in a ratio. */
#define AGREEMENT 0.05
/* Two fit across the page. */
#define PLOT_WIDTH 470
#define PLOT_HEIGHT 380

enum {
    DRAWN_MEASURES = MEASURE_SYNC + 1,
    MOST_SERIES = MOST_STEPS * DRAWN_MEASURES,
};

static const char *const measure_names[DRAWN_MEASURES] = {"CPU", "I/O", "wait", "sync time"};

struct drawing {
    struct plot_series series[MOST_SERIES];
    char names[MOST_SERIES][48];
    double x[MOST_STEPS], y[MOST_SERIES][MOST_STEPS];
    uint32_t count;
};

static double shown_x(const struct study *study, const struct figure *figure, uint32_t step)
{
    return figure->x.steps[step] * (figure->x.factor == ENTITY_MILLIONS ? study->scale : 1);
}

static void add_series(struct drawing *drawing, const struct study *study,
                       const struct figure *figure, enum study_policy policy, uint32_t curve,
                       enum measure measure)
{
    const uint32_t i = drawing->count++;
    for (uint32_t step = 0; step < range_count(&figure->x); step++) {
        const struct setting setting = figure_setting(figure, curve, step);
        drawing->x[step] = shown_x(study, figure, step);
        drawing->y[i][step] = 100 * study_measure(study, &setting, policy, measure);
    }
    const bool has_curves = figure->curves.factor != NO_FACTOR;
    snprintf(drawing->names[i], sizeof drawing->names[i], "%s, %g %s", measure_names[measure],
             figure->curves.steps[curve], has_curves ? factors[figure->curves.factor].unit : "");
    drawing->series[i] = (struct plot_series){
        .name = has_curves ? drawing->names[i] : measure_names[measure],
        .x = drawing->x,
        .y = drawing->y[i],
        .count = range_count(&figure->x),
        .colour = 1 + (figure->shows_cpu_only ? curve : measure),
        .dashed = !figure->shows_cpu_only && curve > 0,
    };
}

static void draw(struct html *page, const struct study *study, const struct figure *figure,
                 enum study_policy policy)
{
    struct drawing drawing = {0};
    for (uint32_t curve = 0; curve < range_count(&figure->curves); curve++)
        for (uint32_t measure = 0; measure < (figure->shows_cpu_only ? 1 : DRAWN_MEASURES);
             measure++)
            add_series(&drawing, study, figure, policy, curve, measure);
    char title[32];
    snprintf(title, sizeof title, "--policy %s", policy_names[policy]);
    const struct factor_facts *x = &factors[figure->x.factor];
    html_figure(page, &(struct plot){.title = title,
                                     .x = {.label = x->label, .unit = x->unit},
                                     .y = {.label = "utilization", .unit = "%", .most = 100},
                                     .series = drawing.series,
                                     .series_count = drawing.count,
                                     .width = PLOT_WIDTH,
                                     .height = PLOT_HEIGHT});
}

static void write_value(struct html *page, const struct claim *claim, double value)
{
    if (claim->kind == CLAIM_CPU_RATIO)
        html_cell(page, "%.2f", value);
    else
        html_cell(page, "%.1f%%", 100 * value);
}

static const char *agreement(const struct study *study, const struct claim *claim)
{
    if (claim->is_hindsight)
        return "not counted: this reading was chosen after the result was known";
    return fabs(study_claim(study, claim, PAPER) - claim->value) <= AGREEMENT ? "yes" : "no";
}

static void write_comparison(struct html *page, const struct study *study)
{
    static const char *const headings[] = {"where",  "quantity",  "the text", ">taken as",
                                           ">paper", ">adaptive", "agrees"};
    html_heading(page, "Against the paper's text");
    html_paragraph(page,
                   "The policy paper agrees where it is within %.0f points of a utilization, or "
                   "%.2f of a ratio. docs/paper.md gives the likely causes of the differences.",
                   100 * AGREEMENT, AGREEMENT);
    html_table(page, headings, COUNT_OF(headings));
    for (const struct claim *claim = claims; claim->source; claim++) {
        if (isnan(study_claim(study, claim, PAPER)))
            continue;
        html_cell(page, "%s", claim->source);
        html_cell(page, "%s", claim->quantity);
        html_cell(page, "%s", claim->stated);
        write_value(page, claim, claim->value);
        for (enum study_policy policy = 0; policy < POLICY_COUNT; policy++)
            write_value(page, claim, study_claim(study, claim, policy));
        html_cell(page, "%s", agreement(study, claim));
    }
    html_end_table(page);
}

static void write_introduction(struct html *page, const struct study *study)
{
    const struct calibration *disk = &study->calibration;
    html_paragraph(page,
                   "The experiments of Poplawski and Nicol, \"An Investigation of Out-of-Core "
                   "Parallel Discrete-Event Simulation\" (1999), predicted with oocsim's scheduler "
                   "on modelled CPUs and disks. Wait is the time in which a CPU is blocked, and "
                   "sync time is the wait with everything in memory.");
    html_callout(page, "The disk is calibrated, on one point.",
                 "The paper names no disk. This one is a Quantum Atlas 10K with no cache and no "
                 "limit on its bus, made %.2f times as fast (%llu rpm), so that at the baseline "
                 "CPU and I/O utilization stand as the paper's %.0f to %.0f. It stores one cluster "
                 "and loads another in %.1f ms. The lookahead is taken to be %g ms. Nothing else "
                 "is fitted.",
                 disk->speedup, (unsigned long long)disk->rpm, 100 * BASELINE_CPU_UTILIZATION,
                 100 * BASELINE_IO_UTILIZATION, 1000 * disk->transfer_s,
                 factors[INTER_MS].baseline);
    if (study->scale != 1)
        html_paragraph(page,
                       "Every network has %g times the paper's entities, also where the table "
                       "gives the paper's number. The baseline has %.1f%% of its size in memory.",
                       study->scale, 100 * study->points[0].measures[PAPER][MEASURE_MEMORY_RATIO]);
}

static void write_commands(struct html *page, const struct study *study)
{
    const struct setting baseline = {0};
    struct job jobs[3] = {0};
    command_generate(&jobs[0], study, &baseline, "baseline.topo");
    command_partition(&jobs[1], study, "baseline.topo", "baseline.net");
    command_predict(&jobs[2], study, &baseline, PAPER, "baseline.net");
    html_heading(page, "The baseline's commands");
    for (size_t i = 0; i < COUNT_OF(jobs); i++)
        html_command(page, jobs[i].words, jobs[i].word_count);
    html_paragraph(page, "figures.csv, beside this page, has every point with its parameters.");
}

bool write_page(const struct study *study, struct error *error)
{
    struct html page;
    if (!html_open(&page, "The paper's figures, redrawn", error))
        return false;
    write_introduction(&page, study);
    write_comparison(&page, study);
    for (const struct figure *figure = figures; figure->name; figure++) {
        if (!study_has_figure(study, figure))
            continue;
        html_heading(&page, "%s", figure->title);
        html_paragraph(&page, "%s", figure->description);
        for (enum study_policy policy = 0; policy < POLICY_COUNT; policy++)
            draw(&page, study, figure, policy);
    }
    write_commands(&page, study);
    const bool ok = html_save(&page, study_path(study, PAGE_NAME).text, &study->notifier, error);
    html_close(&page);
    return ok;
}
