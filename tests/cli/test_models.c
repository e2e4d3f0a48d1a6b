#include "tests/support/command.h"

#include <string.h>

static void lists_every_model_with_its_defaults(void)
{
    const struct outcome outcome = shell("oocsim models");
    CHECK_EQUAL(outcome.status, 0);
    CHECK_CONTAINS(outcome.out, "poisson");
    CHECK_CONTAINS(outcome.out, "flood");
    CHECK_CONTAINS(outcome.out, "  lookahead=1ms       time    ");
    CHECK_TEXT(shell("oocsim models | awk 'length > 80'").out, "");
}

static void lists_one_model(void)
{
    const char *out = shell("oocsim models poisson").out;
    CHECK_CONTAINS(out, "rate=10");
    CHECK(!strstr(out, "lookahead="));
}

static void gives_typed_defaults_as_json(void)
{
    json_t *object = json_of(shell("oocsim models phold --json"));
    const json_t *models = json_object_get(object, "models");
    CHECK_EQUAL(json_object_size(models), 1);
    const json_t *parameters = json_object_get(json_object_get(models, "phold"), "parameters");
    const json_t *lookahead = json_object_get(parameters, "lookahead");
    CHECK_TEXT(text_at(lookahead, "type"), "time");
    CHECK_TEXT(text_at(lookahead, "unit"), "ns");
    CHECK_EQUAL(integer_at(lookahead, "default"), 1000000);
    CHECK_NEAR(number_at(json_object_get(parameters, "remote"), "default"), 0.25, 0);
    json_decref(object);
}

static void offers_the_nearest_model(void)
{
    const struct outcome outcome = shell("oocsim models poison");
    CHECK_EQUAL(outcome.status, 2);
    CHECK_CONTAINS(outcome.err, "unknown model \"poison\"; did you mean poisson?");
    CHECK_TEXT(outcome.out, "");
}

static void has_help_with_an_example(void)
{
    CHECK_CONTAINS(shell("oocsim models --help").out, "Example:\n  oocsim models");
}

SUITE("cli/models", TEST(lists_every_model_with_its_defaults), TEST(lists_one_model),
      TEST(gives_typed_defaults_as_json), TEST(offers_the_nearest_model),
      TEST(has_help_with_an_example))
