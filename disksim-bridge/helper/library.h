/* The part of DiskSim 4.0's library that the helper calls. It is declared here so that the helper
 * compiles alike for every family, whose headers differ and lie in different places. */
#ifndef DISKSIM_BRIDGE_HELPER_LIBRARY_H
#define DISKSIM_BRIDGE_HELPER_LIBRARY_H

#include <stdint.h>

struct instance;

/* DiskSim keeps its address until it completes. The types are those of DiskSim's layout. */
struct library_request {
    int is_read;
    short device;
    unsigned long sector;
    int size; /* bytes in some families, sectors in others */
    double unused_time;
    int unused_batch[2];
    void *unused_context;
    uint64_t room_for_forks[2];
};

typedef void wake_function(struct instance *instance, double now_ms, void *ignored);
typedef void complete_function(double now_ms, struct library_request *request, void *context);
/* There is one wake-up at most: each replaces the one before. */
typedef void schedule_function(wake_function *wake, double time_ms, void *context);
typedef void cancel_function(double ignored, void *context);

/* None of these returns an error: each prints it, and aborts or exits. */
struct instance *disksim_interface_initialize(const char *parameter_path, const char *output_path,
                                              complete_function *complete,
                                              schedule_function *schedule, cancel_function *cancel,
                                              void *context, int override_count, char **overrides);
void disksim_interface_request_arrive(struct instance *instance, double now_ms,
                                      struct library_request *request);
void disksim_interface_internal_event(struct instance *instance, double now_ms, void *ignored);

/* A device's sectors, under the name that a C or a C++ compiler gave the function. The public way
 * to ask crashes on a device that is not a mechanical disk. */
__attribute__((weak)) int device_get_number_of_blocks(int device);
__attribute__((weak)) int _Z27device_get_number_of_blocksi(int device);

#endif
