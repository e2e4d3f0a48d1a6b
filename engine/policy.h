#ifndef ENGINE_POLICY_H
#define ENGINE_POLICY_H

enum policy {
    /* Bursts run to the horizon, and spare memory keeps the clusters that are needed soonest. */
    POLICY_ADAPTIVE,
    /* Bursts are one lookahead long, and all memory is the window. */
    POLICY_PAPER,
};

#endif
