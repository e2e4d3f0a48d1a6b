/* Collects the entities' rows, which come cluster by cluster, and hands them out by id. */
#ifndef ENGINE_ROWS_H
#define ENGINE_ROWS_H

#include "engine/configuration.h"

#include <pthread.h>

/* Only the declared columns are kept. */
struct row {
    uint64_t id;
    uint64_t filled;
    int64_t values[SIMULATION_MAX_COLUMNS];
};

struct rows {
    pthread_mutex_t lock;
    struct sorter *sorter; /* NULL where nobody wants the rows */
};

bool rows_init(struct rows *rows, const struct configuration *configuration, const char *directory,
               struct error *error);
void rows_free(struct rows *rows);
/* Safe from several threads. */
bool rows_add(struct rows *rows, const struct row *row, struct error *error);
bool rows_hand_out(struct rows *rows, const struct configuration *configuration,
                   struct error *error);

#endif
