/* Numbers the points of a grid. The last axis changes fastest. */
#ifndef EXPERIMENTS_GRID_H
#define EXPERIMENTS_GRID_H

#include <stdint.h>

#define GRID_MOST_AXES 8

struct grid {
    uint32_t axes, points;
    uint32_t sizes[GRID_MOST_AXES];
};

static inline uint32_t grid_stride(const struct grid *grid, uint32_t axis)
{
    uint32_t stride = 1;
    while (++axis < grid->axes)
        stride *= grid->sizes[axis];
    return stride;
}

/* Which of the axis's values the point has. */
static inline uint32_t grid_index(const struct grid *grid, uint32_t point, uint32_t axis)
{
    return point / grid_stride(grid, axis) % grid->sizes[axis];
}

/* The first point that agrees with this one along each axis whose bit is set in `kept`. */
static inline uint32_t grid_first_like(const struct grid *grid, uint32_t point, uint32_t kept)
{
    uint32_t first = 0;
    for (uint32_t axis = 0; axis < grid->axes; axis++)
        if (kept >> axis & 1)
            first += grid_index(grid, point, axis) * grid_stride(grid, axis);
    return first;
}

#endif
