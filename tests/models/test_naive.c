/* The oracle itself, against orders and digests that were worked out from the headers. */
#include "tests/support/naive_names.h"

#include "engine/digest.h"
#include "tests/support/naive.h"
#include "tests/support/suite.h"

/* Entities 0 and 2 each send two digits to entity 1, all due at 10 ns. Entity 1 writes the digits
 * down as they come, and answers a 3 with a 9 for itself at once. */
static struct plain_link links[] = {{2, 1, .latency_ns = 10}, {1, 0, .latency_ns = 7}};
static const struct plain_graph line = {.entities = 3, .link_count = 2, .links = links};

static void configure(struct oocsim_setup *setup)
{
    setup->state_bytes = sizeof(uint64_t);
    oocsim_column(setup, "digits");
}

static void start(const struct oocsim_entity *self)
{
    if (self->id == 1)
        return;
    const uint64_t extra_ns = 10 - oocsim_link(self, 0)->latency_ns;
    const uint8_t first = self->id == 0 ? 2 : 3, second = self->id == 0 ? 1 : 4;
    oocsim_send(self, 0, extra_ns, &first, 1);
    oocsim_send(self, 0, extra_ns, &second, 1);
}

static void handle(const struct oocsim_entity *self, const struct oocsim_event *event)
{
    const uint8_t digit = *(const uint8_t *)event->data, nine = 9;
    uint64_t *digits = self->state;
    *digits = *digits * 10 + digit;
    CHECK_EQUAL(event->link, digit == nine ? OOCSIM_TIMER : event->sender / 2);
    if (digit == 3)
        oocsim_set_timer(self, 0, &nine, 1);
}

static void finish(const struct oocsim_entity *self)
{
    if (self->id == 1)
        oocsim_write(self, 0, *(const int64_t *)self->state);
}

static const struct oocsim_model digits_model = {
    .interface = OOCSIM_INTERFACE,
    .name = "digits",
    .configure = configure,
    .start = start,
    .event = handle,
    .finish = finish,
};

static void orders_by_time_then_sender_then_sequence(void)
{
    struct answer answer =
        naive_answer(&line, &digits_model, &(struct question){.until_ns = NEVER});
    const uint64_t digits = 21394, untouched = 0;
    CHECK_EQUAL(answer_cell(&answer, 1, "digits"), digits);
    CHECK_EQUAL(answer_cell(&answer, 0, "digits"), NEVER);
    CHECK_EQUAL(answer.events, 5);
    CHECK_EQUAL(answer.end_ns, 10);

    const uint32_t senders[] = {0, 0, 2, 1, 2}, contents[] = {2, 1, 3, 9, 4};
    uint64_t trail = 0;
    for (size_t i = 0; i < COUNT_OF(senders); i++)
        trail = digest_event(trail, 10, senders[i], 1, contents[i]);
    CHECK_EQUAL(answer.digest, digest_entity(0, 0, &untouched, sizeof untouched) +
                                   digest_entity(1, trail, &digits, sizeof digits) +
                                   digest_entity(2, 0, &untouched, sizeof untouched));
    answer_free(&answer);
}

static void runs_only_events_before_the_end_time(void)
{
    struct answer at = naive_answer(&line, &digits_model, &(struct question){.until_ns = 10});
    struct answer after = naive_answer(&line, &digits_model, &(struct question){.until_ns = 11});
    CHECK_EQUAL(at.events, 0);
    CHECK_EQUAL(after.events, 5);
    CHECK_EQUAL(after.end_ns, 11);
    answer_free(&at);
    answer_free(&after);
}

static void comparison_sees_each_part_of_an_answer(void)
{
    const struct question question = {.until_ns = NEVER};
    struct answer changed = naive_answer(&line, &naive_flood_model, &question);
    struct answer expected = naive_answer(&line, &naive_flood_model, &question);
    CHECK(!answer_difference(&changed, &expected));
    changed.rows[2].values[1]++;
    CHECK_CONTAINS(answer_difference(&changed, &expected), "hops of entity 2 is 3; expected 2");
    changed.rows[1].filled[0] = false;
    CHECK_CONTAINS(answer_difference(&changed, &expected), "arrival_ns of entity 1 is empty");
    changed.results[1].most++;
    CHECK_CONTAINS(answer_difference(&changed, &expected), "histogram arrival_ns");
    changed.results[0].sum++;
    CHECK_CONTAINS(answer_difference(&changed, &expected), "counter reached of 4");
    changed.digest++;
    CHECK_CONTAINS(answer_difference(&changed, &expected), "digest");
    answer_free(&changed);
    answer_free(&expected);
}

SUITE("models/naive", TEST(orders_by_time_then_sender_then_sequence),
      TEST(runs_only_events_before_the_end_time), TEST(comparison_sees_each_part_of_an_answer))
