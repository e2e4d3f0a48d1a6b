#include "engine/configuration.h"

#include "base/numbers.h"
#include "base/units.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static struct configuration *configuration_of(struct oocsim_setup *setup)
{
    return (struct configuration *)setup;
}

static void keep_first_error(struct configuration *configuration, enum error_kind kind,
                             const char *format, va_list arguments) PRINTF_LIKE(3, 0);
static void keep_first_error(struct configuration *configuration, enum error_kind kind,
                             const char *format, va_list arguments)
{
    if (configuration->has_failed)
        return;
    configuration->has_failed = true;
    error_vformat(configuration->error, kind, format, arguments);
    error_prefix(configuration->error, "model %s: ", configuration->options->model->name);
}

void oocsim_refuse(struct oocsim_setup *setup, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    keep_first_error(configuration_of(setup), ERROR_INPUT, format, arguments);
    va_end(arguments);
}

static void blame_model(struct oocsim_setup *setup, const char *format, ...) PRINTF_LIKE(2, 3);
static void blame_model(struct oocsim_setup *setup, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    keep_first_error(configuration_of(setup), ERROR_FAILED, format, arguments);
    va_end(arguments);
}

/* `types` has a bit for each type that the caller can give. */
static struct parameter_value value_of(struct oocsim_setup *setup, const char *name, uint32_t types)
{
    const struct parameter_value *value =
        parameters_find(configuration_of(setup)->options->parameters, name);
    if (value && types >> value->declared->type & 1)
        return *value;
    blame_model(setup, "it asks for the parameter \"%s\", but declares %s", name,
                value ? "it with another type" : "none of that name");
    return (struct parameter_value){.text = ""};
}

uint64_t oocsim_integer(struct oocsim_setup *setup, const char *parameter)
{
    const uint32_t types = 1U << OOCSIM_COUNT | 1U << OOCSIM_SIZE | 1U << OOCSIM_TIME;
    return value_of(setup, parameter, types).integer;
}

double oocsim_number(struct oocsim_setup *setup, const char *parameter)
{
    return value_of(setup, parameter, 1U << OOCSIM_NUMBER).number;
}

const char *oocsim_text(struct oocsim_setup *setup, const char *parameter)
{
    return value_of(setup, parameter, UINT32_MAX).text;
}

struct search {
    const char *name;
    uint32_t id;
    bool is_found;
};

static bool keep_looking(void *context, uint32_t entity, const char *name, struct error *error)
{
    (void)error;
    struct search *search = context;
    search->id = entity;
    search->is_found = strcmp(name, search->name) == 0;
    return !search->is_found;
}

bool oocsim_find(struct oocsim_setup *setup, const char *name, uint32_t *id)
{
    struct configuration *configuration = configuration_of(setup);
    struct search search = {.name = name};
    struct error error = {0};
    const bool scanned = net_scan_names(configuration->net, keep_looking, &search, &error);
    if (search.is_found) {
        *id = search.id;
    } else if (!scanned && !configuration->has_failed) {
        configuration->has_failed = true;
        *configuration->error = error;
    }
    return search.is_found;
}

/* Names become JSON keys and CSV headers, so they are kept plain. */
static uint32_t declare(struct oocsim_setup *setup, const char *kind,
                        char (*names)[SIMULATION_NAME_BYTES], uint32_t *count, uint32_t most,
                        const char *name)
{
    const size_t length =
        strspn(name, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_");
    if (length == 0 || name[length] || length >= SIMULATION_NAME_BYTES) {
        blame_model(setup, "the %s \"%s\" needs a name of 1 to %d letters, digits and underscores",
                    kind, name, SIMULATION_NAME_BYTES - 1);
        return 0;
    }
    for (uint32_t i = 0; i < *count; i++)
        if (strcmp(names[i], name) == 0)
            blame_model(setup, "it declares the %s \"%s\" twice", kind, name);
    if (*count == most) {
        blame_model(setup, "the %s \"%s\" is one too many: the most is %u", kind, name, most);
        return 0;
    }
    memcpy(names[*count], name, length + 1);
    return (*count)++;
}

static uint32_t declare_result(struct oocsim_setup *setup, const char *name, uint64_t *kind)
{
    struct configuration *configuration = configuration_of(setup);
    const uint32_t result = declare(setup, "result", configuration->result_names,
                                    &configuration->results, SIMULATION_MAX_RESULTS, name);
    *kind |= UINT64_C(1) << result;
    return result;
}

uint32_t oocsim_counter(struct oocsim_setup *setup, const char *name)
{
    return declare_result(setup, name, &configuration_of(setup)->counters);
}

uint32_t oocsim_histogram(struct oocsim_setup *setup, const char *name)
{
    return declare_result(setup, name, &configuration_of(setup)->histograms);
}

uint32_t oocsim_column(struct oocsim_setup *setup, const char *name)
{
    struct configuration *configuration = configuration_of(setup);
    if (strcmp(name, "entity") == 0)
        blame_model(setup, "the column \"entity\" is taken: it holds the names");
    return declare(setup, "column", configuration->column_names, &configuration->columns,
                   SIMULATION_MAX_COLUMNS, name);
}

bool configuration_init(struct configuration *configuration, const struct net *net,
                        const struct simulation_options *options, struct error *error)
{
    const struct oocsim_model *model = options->model;
    void *config = calloc(1, max_u64(model->config_bytes, 1));
    *configuration = (struct configuration){
        .setup = {.config = config,
                  .links = net_summary(net)->links,
                  .entities = net_summary(net)->entities},
        .net = net,
        .options = options,
        .error = error,
    };
    if (!config)
        return fail_memory(error);
    struct oocsim_setup *setup = &configuration->setup;
    if (model->configure)
        model->configure(setup);
    setup->config = config;
    if (setup->state_bytes > OOCSIM_MAX_STATE_BYTES)
        oocsim_refuse(setup, "a state of %s is too large: the most is %s",
                      format_size(setup->state_bytes).text,
                      format_size(OOCSIM_MAX_STATE_BYTES).text);
    if (setup->endless && options->until_ns == NEVER)
        oocsim_refuse(setup, "it never runs out of events; give an end time, as in --until 1s");
    return !configuration->has_failed;
}

void configuration_free(struct configuration *configuration)
{
    free(configuration->setup.config);
}
