#include "cli/sweep_plan.h"

#include "base/nearest.h"
#include "base/numbers.h"
#include "cli/models.h"
#include "cli/topology_options.h"
#include "experiments/sweep_log.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static const struct option_spec own_specs[] = {
    {.name = "vary",
     .value = "NAME=V1,V2",
     .help = "an option of run, or a parameter of the model, and its values; several give a grid",
     .kind = OPTION_LIST,
     .offset = offsetof(struct sweep_plan, vary)},
    {.name = "repeats",
     .value = "N",
     .help = "the runs at each point (default: 1)",
     .kind = OPTION_COUNT,
     .offset = offsetof(struct sweep_plan, repeats),
     .least = 1,
     .most = 100},
    {.name = "out",
     .value = "DIR",
     .help = "where sweep.csv and report.html go",
     .kind = OPTION_TEXT,
     .offset = offsetof(struct sweep_plan, out)},
    {0},
};
static const struct option_spec no_specs[] = {{0}};

static const struct option_spec *find_in(const struct option_spec *specs, const char *name,
                                         size_t length)
{
    for (; specs->name; specs++)
        if (strncmp(specs->name, name, length) == 0 && !specs->name[length])
            return specs;
    return NULL;
}

/* `name` ends at its first "=", if any. */
static const struct option_spec *find_run_option(const struct command_line *line, const char *name)
{
    const size_t length = strcspn(name, "=");
    const struct option_spec *spec = find_in(line->groups[0].specs, name, length);
    return spec ? spec : find_in(topology_option_specs, name, length);
}

static bool make_option(struct sweep_option *option, const struct option_spec *spec,
                        const char *parameter, const char *value, struct error *error)
{
    const int length = !spec   ? asprintf(&option->word, "--set=%s=%s", parameter, value)
                       : value ? asprintf(&option->word, "--%s=%s", spec->name, value)
                               : asprintf(&option->word, "--%s", spec->name);
    if (length < 0) {
        option->word = NULL;
        return fail_memory(error);
    }
    option->value = value ? option->word + length - strlen(value) : "true";
    option->partitions = spec && (strcmp(spec->name, "cluster-size") == 0 ||
                                  find_in(topology_option_specs, spec->name, strlen(spec->name)));
    return true;
}

static bool make_value(struct sweep_option *option, const struct sweep_axis *axis,
                       const char *value, struct error *error)
{
    if (!*value)
        return fail_input(error, "a value is empty");
    if (!axis->spec || axis->spec->kind != OPTION_FLAG)
        return make_option(option, axis->spec, axis->name, value, error);
    if (strcmp(value, "true") != 0 && strcmp(value, "false") != 0)
        return fail_input(error, "\"%s\" is unknown; use true or false", value);
    if (!make_option(option, axis->spec, NULL, NULL, error))
        return false;
    if (strcmp(value, "false") == 0) {
        free(option->word);
        *option = (struct sweep_option){.value = "false", .partitions = option->partitions};
    }
    return true;
}

/* Copies up to the next comma, taking "\," for a comma within the value. NULL after the last. */
static const char *next_value(const char *at, char *value)
{
    for (; *at && *at != ','; at++) {
        at += at[0] == '\\' && at[1] == ',';
        *value++ = *at;
    }
    *value = '\0';
    return *at ? at + 1 : NULL;
}

static bool parse_values(struct sweep_axis *axis, uint32_t *size, const char *list,
                         struct error *error)
{
    char *value = malloc(strlen(list) + 1);
    axis->options = calloc(strlen(list) + 1, sizeof *axis->options);
    bool ok = (value && axis->options) || fail_memory(error);
    for (*size = 0; ok && list; *size += ok) {
        list = next_value(list, value);
        for (uint32_t i = 0; ok && i < *size; i++)
            ok = strcmp(axis->options[i].value, value) != 0 ||
                 fail_input(error, "%s is given twice; --repeats makes a run again", value);
        ok = ok && make_value(&axis->options[*size], axis, value, error);
    }
    free(value);
    return ok;
}

static const struct sweep_axis *find_axis(const struct sweep_plan *plan, const char *name)
{
    const size_t length = strcspn(name, "=");
    for (uint32_t i = 0; i < plan->grid.axes; i++)
        if (strncmp(plan->axes[i].name, name, length) == 0 && !plan->axes[i].name[length])
            return &plan->axes[i];
    return NULL;
}

static bool parse_axis(struct sweep_plan *plan, const struct command_line *line, const char *text,
                       struct error *error)
{
    const size_t length = strcspn(text, "=");
    if (length == 0 || !text[length])
        return fail_input(error, "write it as NAME=V1,V2");
    if (strncmp(text, "set=", 4) == 0)
        return fail_input(error, "name the parameter itself, as in --vary cost=0s,10us");
    if (find_axis(plan, text))
        return fail_input(error, "that name is varied already");
    if (plan->grid.axes == GRID_MOST_AXES)
        return fail_input(error, "it is one too many: the most is %d", GRID_MOST_AXES);
    struct sweep_axis *axis = &plan->axes[plan->grid.axes];
    uint32_t *size = &plan->grid.sizes[plan->grid.axes++];
    *axis = (struct sweep_axis){.name = strndup(text, length), .spec = find_run_option(line, text)};
    if (!axis->name)
        return fail_memory(error);
    if (!parse_values(axis, size, text + length + 1, error))
        return false;
    if (plan->repeats * plan->grid.points * *size > SWEEP_MOST_RUNS)
        return fail_input(error, "that makes more than %d runs", SWEEP_MOST_RUNS);
    plan->grid.points *= *size;
    return true;
}

/* The words have been parsed, so every option is known and has its value. */
static bool collect_fixed(struct sweep_plan *plan, const struct command_line *line, int argc,
                          char *const *argv, struct error *error)
{
    plan->fixed = calloc((size_t)argc, sizeof *plan->fixed);
    if (!plan->fixed)
        return fail_memory(error);
    for (int at = 1; at < argc && strcmp(argv[at], "--") != 0; at++) {
        if (strncmp(argv[at], "--", 2) != 0)
            continue;
        const char *name = argv[at] + 2;
        const struct option_spec *spec = find_run_option(line, name);
        const char *value = strchr(name, '=') ? strchr(name, '=') + 1 : NULL;
        if (!value && (spec ? spec->kind != OPTION_FLAG : !!find_in(own_specs, name, strlen(name))))
            value = argv[++at];
        if (spec && !find_axis(plan, name) &&
            !make_option(&plan->fixed[plan->fixed_count++], spec, NULL, value, error))
            return false;
    }
    return true;
}

static const struct sweep_option *option_at(const struct sweep_plan *plan, uint32_t point,
                                            uint32_t axis)
{
    return &plan->axes[axis].options[grid_index(&plan->grid, point, axis)];
}

size_t sweep_most_words(const struct sweep_plan *plan)
{
    return (size_t)plan->fixed_count + plan->grid.axes + 2;
}

size_t sweep_point_words(const struct sweep_plan *plan, uint32_t point, char *net, char **words)
{
    static char end_of_options[] = "--";
    size_t count = 0;
    for (uint32_t i = 0; i < plan->fixed_count + plan->grid.axes; i++) {
        const struct sweep_option *option =
            i < plan->fixed_count ? &plan->fixed[i] : option_at(plan, point, i - plan->fixed_count);
        if (option->word && !(net && option->partitions))
            words[count++] = option->word;
    }
    if (plan->file) {
        words[count++] = end_of_options;
        words[count++] = net ? net : plan->file;
    }
    return count;
}

void sweep_point_blame(const struct sweep_plan *plan, uint32_t point, struct error *error)
{
    for (uint32_t axis = plan->grid.axes; axis-- > 0;)
        error_prefix(error, "%s=%s%s ", plan->axes[axis].name, option_at(plan, point, axis)->value,
                     axis + 1 == plan->grid.axes ? ":" : "");
}

uint32_t sweep_partitioning_axes(const struct sweep_plan *plan)
{
    uint32_t axes = 0;
    for (uint32_t axis = 0; axis < plan->grid.axes; axis++)
        axes |= (uint32_t)plan->axes[axis].options[0].partitions << axis;
    return axes;
}

static bool check_parameter(const char *name, const struct oocsim_model *model,
                            const struct command_line *line, struct error *error)
{
    struct nearest nearest = {.typed = name};
    for (const struct oocsim_parameter *at = model->parameters; at && at->name; at++) {
        if (strcmp(at->name, name) == 0)
            return true;
        nearest_offer(&nearest, at->name);
    }
    for (const struct option_spec *spec = line->groups[0].specs; spec->name; spec++)
        nearest_offer(&nearest, spec->name);
    for (const struct option_spec *spec = topology_option_specs; spec->name; spec++)
        nearest_offer(&nearest, spec->name);
    return fail_input(error,
                      "%s is neither an option to vary nor a parameter of %s; did you mean %s?",
                      name, model->name, nearest.name);
}

static bool check_parameters(const struct sweep_plan *plan, const char *model_name,
                             const struct command_line *line, struct error *error)
{
    const struct oocsim_model *model = model_find(model_name, error);
    for (uint32_t axis = 0; model && axis < plan->grid.axes; axis++)
        if (!plan->axes[axis].spec && !check_parameter(plan->axes[axis].name, model, line, error))
            return false;
    return model;
}

bool sweep_point_resolve(const struct sweep_plan *plan, uint32_t point,
                         struct sweep_point *resolved, struct error *error)
{
    char **words = calloc(1 + sweep_most_words(plan), sizeof *words);
    if (!words)
        return fail_memory(error);
    const size_t count = 1 + sweep_point_words(plan, point, NULL, words + 1);
    struct command_line line = {.usage = "sweep"};
    struct run_arguments *arguments = &resolved->arguments;
    const struct option_group none = {no_specs, NULL};
    const bool ok =
        run_arguments_parse(arguments, &line, none, (int)count, words, error) &&
        (!arguments->model || check_parameters(plan, arguments->model, &line, error)) &&
        run_arguments_resolve(arguments, &resolved->parameters, &resolved->options, error);
    free(words);
    return ok;
}

static bool check_points(const struct sweep_plan *plan, struct error *error)
{
    for (uint32_t point = 0; point < plan->grid.points; point++) {
        struct sweep_point resolved;
        if (!sweep_point_resolve(plan, point, &resolved, error)) {
            sweep_point_blame(plan, point, error);
            return false;
        }
    }
    return true;
}

bool sweep_plan_parse(struct sweep_plan *plan, struct command_line *line, int argc,
                      char *const *argv, struct error *error)
{
    *plan = (struct sweep_plan){.repeats = 1, .grid = {.points = 1}};
    struct run_arguments arguments;
    const struct option_group own = {own_specs, plan};
    if (!run_arguments_parse(&arguments, line, own, argc, argv, error))
        return false;
    if (line->helped)
        return true;
    if (plan->vary.count == 0)
        return fail_input(error, "--vary is missing; write it as --vary memory=10%%,50%%");
    if (!plan->out)
        return fail_input(error, "--out is missing; name a directory for the results");
    if (arguments.file && !(plan->file = strdup(arguments.file)))
        return fail_memory(error);
    for (uint32_t i = 0; i < plan->vary.count; i++) {
        if (!parse_axis(plan, line, plan->vary.items[i], error)) {
            error_prefix(error, "--vary %.100s: ", plan->vary.items[i]);
            return false;
        }
    }
    return collect_fixed(plan, line, argc, argv, error) && check_points(plan, error);
}

void sweep_plan_free(struct sweep_plan *plan)
{
    for (uint32_t axis = 0; axis < plan->grid.axes; axis++) {
        for (uint32_t i = 0; i < plan->grid.sizes[axis]; i++)
            free(plan->axes[axis].options[i].word);
        free(plan->axes[axis].options);
        free(plan->axes[axis].name);
    }
    for (uint32_t i = 0; i < plan->fixed_count; i++)
        free(plan->fixed[i].word);
    free(plan->fixed);
    free(plan->file);
}
