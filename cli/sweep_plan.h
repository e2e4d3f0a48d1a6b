/* What a sweep's command line asks for: a grid, and the arguments of `run` at each point of it. */
#ifndef CLI_SWEEP_PLAN_H
#define CLI_SWEEP_PLAN_H

#include "cli/run_options.h"
#include "experiments/grid.h"

/* An option of `run`, as a word: "--memory=10%", "--set=cost=0s" or "--round-trip". */
struct sweep_option {
    char *word;        /* NULL for a flag that is off */
    const char *value; /* within the word; for a parameter of an axis, after its name */
    bool partitions;   /* it is for reading or partitioning a topology */
};

struct sweep_axis {
    char *name;
    const struct option_spec *spec; /* NULL for a parameter of the model */
    struct sweep_option *options;   /* one a value */
};

struct sweep_plan {
    const char *out;
    uint64_t repeats;
    struct option_list vary;

    char *file; /* NULL with --entities */
    struct sweep_option *fixed;
    uint32_t fixed_count;
    struct sweep_axis axes[GRID_MOST_AXES];
    struct grid grid;
};

/* A point's arguments, parsed as `run` parses them. It points into the plan and into itself. */
struct sweep_point {
    struct run_arguments arguments;
    struct parameters parameters;
    struct simulation_options options;
};

/* Also checks every point, as far as that can be done without its network. */
bool sweep_plan_parse(struct sweep_plan *plan, struct command_line *line, int argc,
                      char *const *argv, struct error *error);
void sweep_plan_free(struct sweep_plan *plan);

bool sweep_point_resolve(const struct sweep_plan *plan, uint32_t point,
                         struct sweep_point *resolved, struct error *error);

/* The most words that sweep_point_words gives. */
size_t sweep_most_words(const struct sweep_plan *plan);
/* Fills `words` with the point's options and its file, and returns their count. `net`, if not NULL,
 * stands in for the topology and for the options that partition it. */
size_t sweep_point_words(const struct sweep_plan *plan, uint32_t point, char *net, char **words);
/* Puts the point's values, as in "memory=10% cost=0s: ", in front of the message. */
void sweep_point_blame(const struct sweep_plan *plan, uint32_t point, struct error *error);

/* The axes that choose among a topology's partitions, a bit each. */
uint32_t sweep_partitioning_axes(const struct sweep_plan *plan);

#endif
