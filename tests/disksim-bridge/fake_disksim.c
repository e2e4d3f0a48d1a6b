/* Stands in for DiskSim's library under the real helper.
 *
 * Its disk serves the waiting request with the lowest sector, in 1 ms for a read or 2 ms for a
 * write, and 1 us more for each sector. Its parameter file is "UNIT SECTORS FAULT NUMBER": the unit
 * is bytes or sectors, and the fault strikes half way through the request with that number. With
 * the fault `flat`, sectors take no time; with `short`, the last sector is missing. */
#include "disksim-bridge/disksim_protocol.h"
#include "disksim-bridge/helper/library.h"

#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct instance {
    complete_function *complete;
    schedule_function *schedule;
    void *context;
    char unit[16], fault[16];
    int capacity_sectors, faulty_request, requests_begun;

    struct library_request *waiting[DISKSIM_SLOTS], *serving;
    size_t waiting_count;
    bool is_half_done;
    double wakeup_ms;
};

static struct instance only;

static void insist(bool holds, const char *complaint)
{
    if (holds)
        return;
    fprintf(stderr, "*** fake:\n\t%s\n", complaint);
    abort();
}

static bool fault_is(const char *name)
{
    return strcmp(only.fault, name) == 0;
}

static void strike(void)
{
    insist(!fault_is("abort"), "head crash");
    if (fault_is("exit")) {
        printf("out of patience");
        _exit(3);
    }
    if (fault_is("kill"))
        raise(SIGKILL);
    for (int line = 0; fault_is("chatter") && line < 20000; line++)
        fprintf(stderr, "line %d\n", line);
    insist(!fault_is("chatter"), "enough said");
    while (fault_is("babble"))
        fputs("and so on\n", stderr);
    if (fault_is("hang"))
        fputs("stuck\n", stderr);
    while (fault_is("hang"))
        pause();
}

static int sectors_of(const struct library_request *request)
{
    return strcmp(only.unit, "bytes") == 0 ? request->size / 512 : request->size;
}

static void schedule_half(double now_ms)
{
    const double sector_ms = fault_is("flat") ? 0 : 1e-3;
    const double service_ms =
        (only.serving->is_read ? 1 : 2) + sectors_of(only.serving) * sector_ms;
    only.wakeup_ms = now_ms + service_ms / 2;
    only.schedule(disksim_interface_internal_event, only.wakeup_ms, only.context);
}

static void serve_next(double now_ms)
{
    if (only.serving || only.waiting_count == 0)
        return;
    size_t lowest = 0;
    for (size_t i = 1; i < only.waiting_count; i++)
        if (only.waiting[i]->sector < only.waiting[lowest]->sector)
            lowest = i;
    only.serving = only.waiting[lowest];
    only.waiting[lowest] = only.waiting[--only.waiting_count];
    only.requests_begun++;
    only.is_half_done = false;
    schedule_half(now_ms);
}

struct instance *disksim_interface_initialize(const char *parameter_path, const char *output_path,
                                              complete_function *complete,
                                              schedule_function *schedule, cancel_function *cancel,
                                              void *context, int override_count, char **overrides)
{
    (void)output_path, (void)cancel, (void)override_count, (void)overrides;
    only = (struct instance){.complete = complete, .schedule = schedule, .context = context};
    FILE *parameters = fopen(parameter_path, "r"), *log = fopen("stamps", "w");
    insist(parameters && log, "cannot open a file");
    insist(fscanf(parameters, "%15s %9d %15s %9d", only.unit, &only.capacity_sectors, only.fault,
                  &only.faulty_request) == 4,
           "syntax error");
    fclose(parameters);
    fclose(log);
    fputs("a harmless warning\n", stderr);
    return &only;
}

void disksim_interface_request_arrive(struct instance *instance, double now_ms,
                                      struct library_request *request)
{
    const int sectors = sectors_of(request);
    insist(sectors > 0 && sectors <= 1024, "bad length");
    insist((int)request->sector + sectors <= instance->capacity_sectors - fault_is("short"),
           "beyond the end");
    insist(!instance->serving || now_ms <= instance->wakeup_ms, "a wake-up was missed");
    instance->waiting[instance->waiting_count++] = request;
    serve_next(now_ms);
}

void disksim_interface_internal_event(struct instance *instance, double now_ms, void *ignored)
{
    (void)ignored;
    insist(instance->serving && now_ms == instance->wakeup_ms, "woken at the wrong time");
    if (instance->is_half_done) {
        instance->complete(now_ms, instance->serving, instance->context);
        instance->serving = NULL;
        serve_next(now_ms);
        return;
    }
    instance->is_half_done = true;
    if (instance->requests_begun == instance->faulty_request) {
        strike();
        if (fault_is("forget"))
            return;
    }
    schedule_half(now_ms);
}

int device_get_number_of_blocks(int device)
{
    return device == 0 ? only.capacity_sectors : 0;
}
