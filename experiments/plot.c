/* gnuplot runs what stands in backquotes, and reads markup in labels. So its script holds only
 * numbers and our own words. For each text it holds a stand-in of the same length, "~7~xxxx", which
 * is replaced in the SVG. */
#include "experiments/plot.h"

#include "base/numbers.h"
#include "experiments/escape.h"
#include "experiments/plot_scale.h"
#include "experiments/process.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define GROUP_WIDTH 0.8 /* of the bars of a category, where categories are 1 apart */
#define CHARACTER_PIXELS 8
#define MOST_LABEL_COLUMNS 48 /* of a category or a series; a longer name is cut */

/* The numbers of the texts. The series' names follow, and then the categories. */
enum {
    TEXT_TITLE,
    TEXT_X_LABEL,
    TEXT_X_UNIT,
    TEXT_Y_LABEL,
    TEXT_Y_UNIT,
    TEXT_SERIES,
};

/* Okabe and Ito's, which most of the colour-blind can tell apart, with grey for black. */
static const char *const colours[] = {"#0072b2", "#e69f00", "#009e73", "#999999",
                                      "#d55e00", "#cc79a7", "#56b4e9", "#f0e442"};
static const int markers[] = {7, 5, 9, 13, 11};

struct point {
    double x, y, low, high;
    bool shown;
};

static uint32_t category_count(const struct plot *plot)
{
    return plot->categories ? plot->series[0].count : 0;
}

static const char *text_at(const struct plot *plot, uint64_t number)
{
    const char *const fixed[] = {plot->title, plot->x.label, plot->x.unit, plot->y.label,
                                 plot->y.unit};
    if (number < TEXT_SERIES)
        return fixed[number];
    number -= TEXT_SERIES;
    if (number < plot->series_count)
        return plot->series[number].name;
    number -= plot->series_count;
    return number < category_count(plot) ? plot->categories[number] : NULL;
}

/* The bytes of the text that are shown, and their columns. */
static size_t measure(const struct plot *plot, uint64_t number, uint32_t *columns)
{
    const char *text = text_at(plot, number);
    size_t bytes = 0;
    for (*columns = 0; text && text[bytes]; bytes++) {
        const bool starts_character = (text[bytes] & 0xc0) != 0x80;
        if (starts_character && number >= TEXT_SERIES && *columns == MOST_LABEL_COLUMNS)
            break;
        *columns += starts_character;
    }
    return bytes;
}

static void write_stand_in(FILE *script, const struct plot *plot, uint32_t number)
{
    uint32_t columns;
    if (measure(plot, number, &columns) == 0)
        return;
    for (int done = fprintf(script, "~%" PRIu32 "~", number); done < (int)columns; done++)
        fputc('x', script);
}

static bool is_area(const struct plot *plot, uint32_t series)
{
    return plot->kind == PLOT_AREAS && !plot->series[series].dashed;
}

static bool fits(const struct plot_axis *axis, double value)
{
    return fabs(value) < 1e100 && (!axis->log || value > 1e-100);
}

/* An area lies between `low` and `high`. */
static struct point point_at(const struct plot *plot, uint32_t index, uint32_t i)
{
    const struct plot_series *series = &plot->series[index];
    const double *x = is_area(plot, index) ? plot->series[0].x : series->x;
    const double y = series->y[i];
    struct point point = {.x = plot->categories ? i : x[i], .y = y, .low = y, .high = y};
    if (plot->kind == PLOT_BARS)
        point.x += GROUP_WIDTH * ((index + 0.5) / plot->series_count - 0.5);
    if (is_area(plot, index)) {
        point.low = 0;
        for (uint32_t below = 0; below < index; below++)
            if (is_area(plot, below) && isfinite(plot->series[below].y[i]))
                point.low += plot->series[below].y[i];
        point.y = point.high = point.low + y;
    } else if (series->low && fits(&plot->y, series->low[i]) && fits(&plot->y, series->high[i])) {
        point.low = series->low[i];
        point.high = series->high[i];
    }
    point.shown = (plot->categories || fits(&plot->x, point.x)) && fits(&plot->y, point.y);
    return point;
}

static void write_scale(FILE *script, char name, const struct plot_axis *axis, double least,
                        double most)
{
    const struct scale scale = scale_fit(axis, least, most);
    if (axis->log)
        fprintf(script, "set logscale %c\n", name);
    fprintf(script, "set %crange [%.12e:%.12e]\nset %ctics (", name, scale.least, scale.most, name);
    for (uint32_t i = 0; i < scale.tick_count; i++)
        fprintf(script, "%s'%s' %.12e", i ? ", " : "", scale_label(&scale, scale.ticks[i]).text,
                scale.ticks[i]);
    fputs(")\n", script);
}

static void write_categories(FILE *script, const struct plot *plot, uint32_t width)
{
    const uint32_t count = category_count(plot);
    uint64_t widest = 0;
    fprintf(script, "set xrange [-0.5:%" PRIu32 "-0.5]\nset xtics (", count ? count : 1);
    for (uint32_t i = 0; i < count; i++) {
        uint32_t columns;
        measure(plot, TEXT_SERIES + plot->series_count + i, &columns);
        widest = max_u64(widest, columns);
        fputs(i ? ", '" : "'", script);
        write_stand_in(script, plot, TEXT_SERIES + plot->series_count + i);
        fprintf(script, "' %" PRIu32, i);
    }
    fputs(")\nset grid noxtics\n", script);
    if (((widest + 1) * count + 10) * CHARACTER_PIXELS > width)
        fputs("set xtics rotate by 45 right offset 0,0\n", script);
}

static void write_ranges(FILE *script, const struct plot *plot, uint32_t width)
{
    double left = INFINITY, right = -INFINITY, bottom = plot->y.log ? INFINITY : 0, top = -INFINITY;
    for (uint32_t index = 0; index < plot->series_count; index++) {
        for (uint32_t i = 0; i < plot->series[index].count; i++) {
            const struct point point = point_at(plot, index, i);
            if (!point.shown)
                continue;
            left = fmin(left, point.x);
            right = fmax(right, point.x);
            bottom = fmin(bottom, fits(&plot->y, point.low) ? fmin(point.low, point.y) : point.y);
            top = fmax(top, fmax(point.high, point.y));
        }
    }
    if (plot->categories)
        write_categories(script, plot, width);
    else
        write_scale(script, 'x', &plot->x, left, right);
    /* A bar that ends at the foot of a log axis would have no height. */
    write_scale(script, 'y', &plot->y, plot->kind == PLOT_BARS && plot->y.log ? bottom / 2 : bottom,
                top);
}

/* The text after a label's is its unit. */
static void write_label(FILE *script, const struct plot *plot, const char *name, uint32_t number)
{
    fprintf(script, "set %s '", name);
    write_stand_in(script, plot, number);
    if (number != TEXT_TITLE && text_at(plot, number + 1)) {
        fputs(" (", script);
        write_stand_in(script, plot, number + 1);
        fputc(')', script);
    }
    fputs("'\n", script);
}

static void write_data(FILE *script, const struct plot *plot, uint32_t index)
{
    fprintf(script, "$s%" PRIu32 " << END\n", index);
    bool any = false;
    for (uint32_t i = 0; i < plot->series[index].count; i++) {
        const struct point point = point_at(plot, index, i);
        if (point.shown)
            fprintf(script, "%.9g %.9g %.9g %.9g\n", point.x, point.y, point.low, point.high);
        any |= point.shown;
    }
    fputs(any ? "END\n" : "1 NaN NaN NaN\nEND\n", script);
}

static void write_series(FILE *script, const struct plot *plot, uint32_t index)
{
    const struct plot_series *series = &plot->series[index];
    const uint32_t look = series->colour ? series->colour - 1 : index;
    const bool is_overlay = plot->kind == PLOT_AREAS && series->dashed;
    const char *colour = is_overlay ? "black" : colours[look % COUNT_OF(colours)];
    fprintf(script, "%s $s%" PRIu32 " using ", index ? "," : "plot", index);
    if (is_area(plot, index))
        fputs("1:3:4 with filledcurves", script);
    else if (plot->kind == PLOT_BARS)
        fputs("1:2 with boxes", script);
    else if (is_overlay)
        fputs("1:2 with lines linewidth 1.5 dashtype (3,3)", script);
    else /* The marker before a filled one is its outline. */
        fprintf(script, "1:2 with linespoints linewidth 2 dashtype %s pointtype %d pointsize 0.7",
                series->dashed ? "(4,4)" : "solid",
                markers[look % COUNT_OF(markers)] - series->dashed);
    fprintf(script, " linecolor rgb '%s' title '", colour);
    write_stand_in(script, plot, TEXT_SERIES + index);
    fputc('\'', script);
    /* Not yerrorbars, which blanks out what lies under its middle. */
    if (series->low && !is_area(plot, index))
        fprintf(script,
                ", $s%" PRIu32 " using 1:3:(0):($4-$3) with vectors heads size character 0.5,90 "
                "fixed linecolor rgb '%s' notitle",
                index, plot->kind == PLOT_BARS ? "black" : colour);
}

static bool has_key(const struct plot *plot)
{
    for (uint32_t i = 0; i < plot->series_count; i++)
        if (plot->series[i].name && *plot->series[i].name)
            return true;
    return false;
}

static void write_script(FILE *script, const struct plot *plot)
{
    const uint32_t width = plot->width ? plot->width : 760;
    fprintf(script,
            "set terminal svg size %" PRIu32 ",%" PRIu32 " noenhanced font 'sans-serif,13' "
            "background 'white'\n"
            "set border 3 linecolor rgb '#555555'\nset tics nomirror out scale 0.5 textcolor rgb "
            "'black'\nset grid linetype 1 linecolor rgb '#e4e4e4'\n"
            "set key below center horizontal Left reverse samplen 2 width 1 height 1\n"
            "set xtics offset 0,0.4\nset xlabel offset 0,0.8\n"
            "set style fill solid 1 noborder\nset boxwidth %g absolute\n",
            width, plot->height ? plot->height : 340, 0.94 * GROUP_WIDTH / plot->series_count);
    if (!has_key(plot))
        fputs("unset key\n", script);
    write_label(script, plot, "title", TEXT_TITLE);
    write_label(script, plot, "xlabel", TEXT_X_LABEL);
    write_label(script, plot, "ylabel", TEXT_Y_LABEL);
    write_ranges(script, plot, width);
    for (uint32_t i = 0; i < plot->series_count; i++)
        write_data(script, plot, i);
    for (uint32_t i = 0; i < plot->series_count; i++)
        write_series(script, plot, i);
    fputc('\n', script);
}

static void write_text(FILE *svg, const struct plot *plot, uint64_t number)
{
    uint32_t columns;
    const size_t bytes = measure(plot, number, &columns);
    const char *text = text_at(plot, number);
    char shown[1024];
    snprintf(shown, sizeof shown, "%.*s%s", (int)bytes, bytes ? text : "",
             bytes && text[bytes] ? "..." : "");
    escape_markup(svg, shown);
}

static size_t id_opening_bytes(const char *at)
{
    static const char *const openings[] = {" id=\"", " id='", "href=\"#", "href='#", "url(#"};
    for (size_t i = 0; i < COUNT_OF(openings); i++)
        if (strncmp(at, openings[i], strlen(openings[i])) == 0)
            return strlen(openings[i]);
    return 0;
}

/* Browsers show titles as tooltips, and gnuplot's say "Gnuplot" or "gnuplot_plot_2". */
static const char *after_title(const char *at)
{
    const char *end = strncmp(at, "<title>", 7) == 0 ? strstr(at, "</title>") : NULL;
    return end ? end + strlen("</title>") : NULL;
}

static void rewrite(FILE *svg, const char *at, const struct plot *plot, uint32_t number)
{
    while (*at) {
        const size_t opening_bytes = id_opening_bytes(at);
        const char *after = after_title(at);
        if (opening_bytes) {
            fprintf(svg, "%.*sfigure%" PRIu32 "-", (int)opening_bytes, at, number);
            at += opening_bytes;
        } else if (after) {
            at = after;
        } else if (*at == '~') {
            char *end;
            write_text(svg, plot, strtoull(at + 1, &end, 10));
            at = end + (*end == '~');
            at += strspn(at, "x");
        } else {
            fputc(*at++, svg);
        }
    }
}

static bool run_gnuplot(struct process *gnuplot, const char *script, struct error *error)
{
    static const char *const words[] = {"gnuplot", "--default-settings", NULL};
    const struct process_request request = {.words = words, .input = script};
    if (!process_start(gnuplot, &request, error))
        return gnuplot->start_errno == ENOENT && fail(error, "gnuplot is not installed");
    return process_finish(gnuplot, error) && process_succeeded(gnuplot, "gnuplot", error) &&
           ((strstr(gnuplot->out, "<svg") && strstr(gnuplot->out, "</svg>")) ||
            fail(error, "gnuplot drew nothing"));
}

char *plot_svg(const struct plot *plot, uint32_t number, struct error *error)
{
    if (plot->series_count == 0) {
        error_format(error, ERROR_FAILED, "a figure has nothing to draw");
        return NULL;
    }
    char *script = NULL, *svg = NULL;
    size_t bytes;
    FILE *stream = open_memstream(&script, &bytes);
    if (stream)
        write_script(stream, plot);
    struct process gnuplot = {0};
    if ((close_text(stream, &script) || fail_memory(error)) &&
        run_gnuplot(&gnuplot, script, error)) {
        stream = open_memstream(&svg, &bytes);
        if (stream)
            rewrite(stream, strstr(gnuplot.out, "<svg"), plot, number);
        if (!close_text(stream, &svg))
            (void)fail_memory(error);
    }
    process_release(&gnuplot);
    free(script);
    return svg;
}
