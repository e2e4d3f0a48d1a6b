#include "base/numbers.h"
#include "experiments/escape.h"
#include "experiments/html.h"
#include "experiments/plot_scale.h"
#include "tests/support/command.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const double xs[] = {1, 10, 100}, ys[] = {3, 2, 1}, highs[] = {4, 3, 2};

static const char *drawn(const struct plot *plot, uint32_t number)
{
    struct error error = {0};
    char *svg = plot_svg(plot, number, &error);
    REQUIRE_OK(svg, &error);
    const char *kept = text_of("%s", svg);
    free(svg);
    return kept;
}

static void text_is_shown_and_never_run(void)
{
    const char *file = test_path("ran");
    const char *hostile = text_of("`touch %s`'\"\n!touch %s\n", file, file);
    const char *const categories[] = {"@x {/a_b^c} \\", "<b>&~1~x", "\377Zürich"};
    const struct plot_series series = {"it's", xs, ys, ys, highs, .count = 3};
    const struct plot plot = {.kind = PLOT_BARS,
                              .title = hostile,
                              .x = {.label = hostile},
                              .y = {.label = "time", .unit = "<s>"},
                              .series = &series,
                              .series_count = 1,
                              .categories = categories};
    const char *svg = drawn(&plot, 1);
    CHECK(access(file, F_OK) != 0);
    CHECK_CONTAINS(svg, text_of(">`touch %s`&#39;&#34;\\x0a!touch %s\\x0a<", file, file));
    CHECK_CONTAINS(svg, ">@x {/a_b^c} \\<");
    CHECK_CONTAINS(svg, ">&#60;b&#62;&#38;~1~x<");
    CHECK_CONTAINS(svg, ">\\xffZürich<");
    CHECK_CONTAINS(svg, ">time (&#60;s&#62;)<");
    CHECK_CONTAINS(svg, ">it&#39;s<");
}

static void every_id_and_reference_has_the_figures_number(void)
{
    const struct plot_series series = {"a", xs, ys, .count = 3};
    const char *svg = drawn(&(struct plot){.series = &series, .series_count = 1}, 7);
    static const char *const openings[] = {" id=", "href="};
    for (size_t i = 0; i < COUNT_OF(openings); i++) {
        CHECK_CONTAINS(svg, openings[i]);
        for (const char *at = svg; (at = strstr(at, openings[i])); at++) {
            const char *name = at + strlen(openings[i]) + 1 + i;
            CHECK_THAT(strncmp(name, "figure7-", 8) == 0, "%.30s", at);
        }
    }
}

static void every_kind_draws_awkward_numbers(void)
{
    static const double awkward[][3] = {
        {0, 0, 0}, {NAN, INFINITY, NAN}, {-1, 0, 1e300}, {5, 5, 5}, {1e-9, 1, 1e18}};
    static const char *const categories[] = {"a", "", "c"};
    for (uint32_t i = 0; i < 3 * COUNT_OF(awkward); i++) {
        const double *values = awkward[i / 3];
        const struct plot_series series[] = {{"a", values, values, values, highs, .count = 3},
                                             {"b", xs, values, .count = i % 4, .dashed = true}};
        const struct plot plot = {.kind = i % 3,
                                  .x = {"x", .log = i % 2},
                                  .y = {"y", .log = i % 2},
                                  .series = series,
                                  .series_count = 2,
                                  .categories = i % 3 == PLOT_BARS ? categories : NULL};
        CHECK_CONTAINS(drawn(&plot, 1), "</svg>");
    }
}

static const char *ticks_of(struct plot_axis axis, double least, double most)
{
    const struct scale scale = scale_fit(&axis, least, most);
    const char *text = "";
    for (uint32_t i = 0; i < scale.tick_count; i++)
        text = text_of("%s%s%s", text, i ? " " : "", scale_label(&scale, scale.ticks[i]).text);
    return text;
}

static void ticks_are_round_and_cover_the_data(void)
{
    const struct plot_axis linear = {0}, log = {.log = true};
    CHECK_TEXT(ticks_of(linear, 0, 0.27), "0 0.05 0.1 0.15 0.2 0.25 0.3");
    CHECK_TEXT(ticks_of(linear, 0, 2.2e6), "0 500k 1M 1.5M 2M 2.5M");
    CHECK_TEXT(ticks_of((struct plot_axis){.most = 7.4}, 1, 2), "0 2 4 6");
    CHECK_TEXT(ticks_of(log, 5, 50), "5 10 20 50");
    CHECK_TEXT(ticks_of(log, 0.3, 2e4), "1 10 100 1k 10k");
}

static void a_shell_reads_back_the_words_of_a_line(void)
{
    const char *const words[] = {"printf", "[%s]", "",       "a b",       "it's", "$(id)`id`\\",
                                 "*",      "~",    "x\n'!y", "\377\0017", "é",    "10%"};
    char *line = shell_line(words, COUNT_OF(words));
    REQUIRE(line);
    write_test_file("line", line);
    free(line);
    CHECK_TEXT(shell("bash line").out,
               "[][a b][it's][$(id)`id`\\][*][~][x\n'!y][\377\0017][é][10%]");
}

static void a_page_escapes_its_text_and_fills_rows_in_turn(void)
{
    static const char *const headings[] = {"<a>", ">b"};
    struct html page;
    struct error error = {0};
    REQUIRE_OK(html_open(&page, "</title>", &error), &error);
    html_table(&page, headings, 2);
    for (int i = 0; i < 4; i++)
        html_cell(&page, "&%d", i);
    html_end_table(&page);
    REQUIRE_OK(html_save(&page, test_path("p.html"), &(struct notifier){0}, &error), &error);
    html_close(&page);
    const char *text = read_test_file(test_path("p.html"), NULL);
    CHECK_CONTAINS(text, "<title>&#60;/title&#62;</title>");
    CHECK_CONTAINS(text, "<tr><th>&#60;a&#62;</th><th class=\"right\">b</th></tr>");
    CHECK_CONTAINS(text,
                   "</tr>\n<tr><td>&#38;2</td><td class=\"right\">&#38;3</td></tr>\n</table>");
}

SUITE("experiments/plot", TEST(text_is_shown_and_never_run),
      TEST(every_id_and_reference_has_the_figures_number), TEST(every_kind_draws_awkward_numbers),
      TEST(ticks_are_round_and_cover_the_data), TEST(a_shell_reads_back_the_words_of_a_line),
      TEST(a_page_escapes_its_text_and_fills_rows_in_turn))
