#include "partition/grouping.h"

#include "partition/table.h"

#include <stdlib.h>

bool grouping_merge(struct grouping *grouping, const uint32_t *target, uint32_t count,
                    struct error *error)
{
    free(grouping->sizes);
    grouping->count = count;
    grouping->sizes = table_create(count, sizeof *grouping->sizes, error);
    if (!grouping->sizes)
        return false;
    for (uint32_t entity = 0; entity < grouping->entities; entity++) {
        uint32_t *group = &grouping->group_of[entity];
        if (target)
            *group = target[*group];
        grouping->sizes[*group]++;
    }
    return true;
}

void grouping_free(struct grouping *grouping)
{
    free(grouping->group_of);
    free(grouping->sizes);
    *grouping = (struct grouping){0};
}
