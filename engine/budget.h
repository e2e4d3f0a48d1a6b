/* Divides the memory budget. Tables and buffers come off the top; the rest gives each processor a
 * pool, which its inboxes and its blocks share. */
#ifndef ENGINE_BUDGET_H
#define ENGINE_BUDGET_H

#include "engine/simulation.h"

/* What one processor needs. */
struct demand {
    uint64_t fixed_bytes;   /* tables and buffers */
    uint64_t inbox_bytes;   /* the least that its inboxes get */
    uint64_t problem_bytes; /* its blocks: an estimate, until they are built */
    uint64_t largest_bytes; /* the memory of its largest block */
    bool is_out_of_core;    /* it has written a block */
    uint64_t gap_bytes;     /* what it has learnt to add to the room for gaps between blocks */
    uint64_t raised_bytes;  /* what it took beyond a budget that was a share */
};

struct budget {
    const struct simulation_options *options;
    struct demand *demands; /* by processor */
    uint32_t processors;
    uint64_t shared_bytes; /* tables that all use */

    /* Set by budget_settle. */
    uint64_t total_bytes, least_bytes, problem_bytes, largest_bytes;
};

/* How a pool is divided at present. */
struct limits {
    uint64_t inbox_bytes;    /* beyond this, inboxes spill */
    uint64_t capacity_bytes; /* what the scheduler plans for */
    uint64_t ceiling_bytes;  /* what blocks may take while writes make room */
    uint64_t reach_bytes;    /* a block that lies beyond this shows that gaps need more room */
    uint64_t arena_bytes;    /* beyond this, gaps go back to the system */
};

/* Works out the totals from the demands. False where the budget is too small. */
bool budget_settle(struct budget *budget, struct error *error);
/* The least budget, were the largest block to grow to this size. */
uint64_t budget_least_with(const struct budget *budget, uint64_t largest_bytes);
uint64_t budget_pool_bytes(const struct budget *budget, uint32_t processor);
/* The pool while a share of the problem is not yet known, as only `built_bytes` are built. */
uint64_t budget_growing_pool_bytes(const struct budget *budget, uint32_t processor,
                                   uint64_t built_bytes);
/* `inbox_bytes` is the memory that the inboxes have taken. */
struct limits budget_limits(const struct budget *budget, const struct demand *demand,
                            uint64_t pool_bytes, uint64_t inbox_bytes);
/* The window of a processor with so many clusters: the one asked for, or one to suit it. */
uint32_t budget_window(const struct budget *budget, const struct demand *demand,
                       uint64_t capacity_bytes, uint32_t clusters);
/* Fills the error for a cluster that has come to need `bytes` all at once. */
bool budget_refuse_growth(const struct budget *budget, uint64_t bytes, struct error *error);

#endif
