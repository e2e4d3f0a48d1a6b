#include "engine/simulation.h"

#include "base/units.h"
#include "engine/crew.h"
#include "engine/processor.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* ---- Setting up ---- */

static void *allocate_lines(size_t count, size_t bytes)
{
    void *memory = aligned_alloc(64, count * bytes);
    return memory ? memset(memory, 0, count * bytes) : NULL;
}

static bool size_run(struct run *run, struct error *error)
{
    const struct simulation_options *options = run->options;
    const uint32_t clusters = net_summary(run->net)->clusters;
    if (clusters == 0)
        return fail_input(error, "the network has no entities");
    if (options->until_ns != NEVER && options->until_ns > OOCSIM_MAX_TIME_NS)
        return fail_input(error, "--until is beyond the largest time, about 146 years");
    run->until_ns = min_u64(options->until_ns, OOCSIM_MAX_TIME_NS + 1);
    run->cpus = machine_cpus();
    run->machine_bytes = (uint64_t)sysconf(_SC_PHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE);
    const uint32_t threads = options->threads ? options->threads : run->cpus;
    run->processor_count = (uint32_t)min_u64(options->processors ? options->processors : threads,
                                             min_u64(clusters, SIMULATION_MAX_PROCESSORS));
    run->thread_count = (uint32_t)min_u64(threads, run->processor_count);
    run->floor.processors = run->processor_count;
    floor_publish(&run->floor, NO_FLOOR);

    run->processors = allocate_lines(run->processor_count, sizeof *run->processors);
    run->mailboxes = allocate_lines(run->processor_count, sizeof *run->mailboxes);
    run->wakers = allocate_lines(run->thread_count, sizeof *run->wakers);
    run->activities = calloc(run->processor_count, sizeof *run->activities);
    run->budget = (struct budget){options, calloc(run->processor_count, sizeof(struct demand)),
                                  run->processor_count, .shared_bytes = 0};
    for (uint32_t i = 0; run->wakers && i < run->thread_count; i++)
        run->wakers[i].descriptor = -1;
    return (run->processors && run->mailboxes && run->wakers && run->activities &&
            run->budget.demands) ||
           fail_memory(error);
}

static bool connect_threads(struct run *run, struct error *error)
{
    for (uint32_t i = 0; i < run->thread_count; i++) {
        run->wakers[i].descriptor = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
        if (run->wakers[i].descriptor < 0)
            return fail_errno(error, errno, "cannot start %u threads", run->thread_count);
        for (uint32_t served = i; served < run->processor_count; served += run->thread_count)
            run->mailboxes[served].waker = &run->wakers[i];
    }
    return true;
}

static const char *directory_of(const struct run *run, uint32_t processor)
{
    const struct simulation_options *options = run->options;
    return options->disk_count ? options->disks[processor % options->disk_count]
                               : machine_scratch_directory();
}

static bool open_processors(struct run *run, struct error *error)
{
    enum disk_backend backend = run->options->backend;
    for (uint32_t i = 0; i < run->processor_count; i++) {
        struct processor *processor = &run->processors[i];
        if (!processor_open(processor, run, i, directory_of(run, i), backend,
                            &run->options->notifier)) {
            *error = processor->fault.error;
            if (i > 0)
                error_prefix(error, "processor %u of %u: ", i + 1, run->processor_count);
            return false;
        }
        /* A fallback is said once. */
        if (disk_backend(processor->store.disk) == DISK_PREAD)
            backend = DISK_PREAD;
        run->budget.demands[i] = processor->demand;
    }
    run->budget.shared_bytes =
        sizeof *run + net_memory_bytes(run->net) +
        directory_memory_bytes(run->net, run->configuration.setup.far_delay_ns > 0);
    return budget_settle(&run->budget, error);
}

/* Out of core, every block is written in the end. Stores on one device share its space. */
static bool check_stores(const struct run *run, struct error *error)
{
    const struct notifier *notifier = &run->options->notifier;
    if (min_u64(run->budget.total_bytes, run->budget.problem_bytes) > run->machine_bytes)
        notify(notifier, "the budget is more than this machine's %s of memory; lower --memory",
               format_size(run->machine_bytes).text);
    if (run->budget.problem_bytes + run->budget.least_bytes <= run->budget.total_bytes)
        return true;
    for (uint32_t i = 0; i < run->processor_count; i++) {
        const struct store *store = &run->processors[i].store;
        uint64_t needed_bytes = 0;
        bool is_first = true;
        for (uint32_t other = 0; other < run->processor_count; other++) {
            if (run->processors[other].store.device == store->device) {
                needed_bytes += run->budget.demands[other].problem_bytes;
                is_first &= other >= i;
            }
        }
        if (needed_bytes > store->free_bytes)
            return fail(error,
                        "the run needs %s of disk in %s, which has %s free; make room, or "
                        "name another with --disk",
                        format_size_up(needed_bytes).text, directory_of(run, i),
                        format_size(store->free_bytes).text);
        if (is_first && store->is_in_memory)
            notify(notifier,
                   "%s is tmpfs, so blocks stored there take memory outside the budget; "
                   "name a real disk with --disk",
                   directory_of(run, i));
        else if (is_first && !store->file.direct)
            notify(notifier, "%s refuses direct I/O, so blocks pass through the page cache",
                   directory_of(run, i));
    }
    return true;
}

static bool prepare_processors(struct run *run, struct error *error)
{
    if (run->configuration.setup.far_delay_ns > 0 &&
        !directory_add_entities(&run->directory, run->net, error))
        return false;
    for (uint32_t i = 0; i < run->processor_count; i++) {
        if (!processor_prepare(&run->processors[i])) {
            *error = run->processors[i].fault.error;
            return false;
        }
    }
    return true;
}

/* ---- Ending ---- */

static bool name_culprit(void *context, uint32_t entity, const char *name, struct error *error)
{
    (void)error;
    struct fault *fault = context;
    if (entity != fault->entity)
        return true;
    error_prefix(&fault->error, "entity %.200s at %s: ", name,
                 format_time_exact(fault->time_ns).text);
    fault->has_entity = false;
    return false;
}

static bool explain_fault(struct run *run, struct error *error)
{
    struct fault *fault = &run->fault;
    if (fault->has_entity) {
        net_scan_names(run->net, name_culprit, fault, error);
        if (fault->has_entity)
            error_prefix(&fault->error, "the entity with id %u at %s: ", fault->entity,
                         format_time_exact(fault->time_ns).text);
        error_prefix(&fault->error, "model %s: ", run->options->model->name);
    }
    *error = fault->error;
    return false;
}

void activity_add(struct activity *sum, const struct activity *part)
{
    sum->events += part->events;
    sum->bursts += part->bursts;
    sum->loads += part->loads;
    sum->stores += part->stores;
    sum->read_bytes += part->read_bytes;
    sum->written_bytes += part->written_bytes;
    sum->spilled_bytes += part->spilled_bytes;
    sum->cpu_ns += part->cpu_ns;
    sum->io_wait_ns += part->io_wait_ns;
    sum->sync_wait_ns += part->sync_wait_ns;
    sum->overhead_ns += part->overhead_ns;
    sum->disk_busy_ns += part->disk_busy_ns;
}

/* The default budget is what the run took; a share may have been raised as clusters grew. */
static uint64_t final_budget(const struct run *run, const struct simulation_summary *summary)
{
    const struct budget *budget = &run->budget;
    const uint64_t used_bytes =
        summary->tables_bytes + summary->blocks_bytes + summary->inboxes_bytes;
    uint64_t raised_bytes = 0;
    for (uint32_t i = 0; i < run->processor_count; i++)
        raised_bytes += run->processors[i].demand.raised_bytes;
    if (raised_bytes > 0)
        notify(&run->options->notifier, "--memory %g%% was raised to %s, as clusters outgrew it",
               100 * run->options->memory_share,
               format_size(budget->total_bytes + raised_bytes).text);
    if (run->options->memory_bytes == 0 && run->options->memory_share == 0)
        return clamp_u64(used_bytes, budget->least_bytes, budget->total_bytes);
    return budget->total_bytes + raised_bytes;
}

static void summarise(struct run *run, struct simulation_summary *summary)
{
    *summary = (struct simulation_summary){
        .end_ns = run->end_time_ns,
        .threads = run->thread_count,
        .processors = run->processor_count,
        .backend = DISK_URING,
        .direct_io = true,
        .problem_bytes = run->budget.problem_bytes,
        .tables_bytes = run->budget.shared_bytes,
        .least_memory_bytes = run->budget.least_bytes,
        .wall_ns = run->ended_ns - run->started_ns,
    };
    for (uint32_t i = 0; i < run->processor_count; i++) {
        const struct processor *processor = &run->processors[i];
        summary->digest += processor->digest;
        summary->tables_bytes += processor->demand.fixed_bytes;
        summary->blocks_bytes += processor->arena.peak_pages * PAGE_BYTES;
        summary->inboxes_bytes += processor->peak_inbox_bytes;
        summary->window = (uint32_t)max_u64(summary->window, processor->window);
        summary->direct_io &= processor->store.file.direct && !processor->store.is_in_memory;
        if (disk_backend(processor->store.disk) == DISK_PREAD)
            summary->backend = DISK_PREAD;
        activity_add(&summary->activity, &run->activities[i]);
        if (i > 0)
            tally_add(&run->processors[0].tally, &processor->tally);
    }
    summary->memory_bytes = final_budget(run, summary);
    tally_report(&run->processors[0].tally, &run->configuration, summary);
}

static void tear_down(struct run *run)
{
    for (uint32_t i = 0; run->processors && i < run->processor_count; i++)
        processor_close(&run->processors[i]);
    for (uint32_t i = 0; run->mailboxes && i < run->processor_count; i++) {
        bool was_full;
        for (struct parcel *parcel = mailbox_take(&run->mailboxes[i], &was_full); parcel;)
            parcel = parcel_free(parcel);
    }
    for (uint32_t i = 0; run->wakers && i < run->thread_count; i++)
        if (run->wakers[i].descriptor >= 0)
            close(run->wakers[i].descriptor);
    free(run->processors);
    free(run->mailboxes);
    free(run->wakers);
    free(run->activities);
    free(run->budget.demands);
    directory_free(&run->directory);
}

bool simulate(const struct net *net, const struct simulation_options *options,
              struct simulation_summary *summary, struct error *error)
{
    const uint64_t called_ns = machine_now_ns();
    struct run run = {.net = net, .options = options, .lock = PTHREAD_MUTEX_INITIALIZER};
    bool ok = configuration_init(&run.configuration, net, options, error) &&
              size_run(&run, error) && connect_threads(&run, error) &&
              directory_init(&run.directory, net, run.processor_count, error) &&
              open_processors(&run, error) && check_stores(&run, error) &&
              prepare_processors(&run, error) &&
              rows_init(&run.rows, &run.configuration, directory_of(&run, 0), error) &&
              trace_init(&run.trace, options, directory_of(&run, 0), error) &&
              (crew_run(&run) || explain_fault(&run, error));
    if (ok)
        summarise(&run, summary);
    tear_down(&run);
    ok = ok && rows_hand_out(&run.rows, &run.configuration, error) &&
         trace_hand_out(&run.trace, &options->observer, error);
    rows_free(&run.rows);
    trace_free(&run.trace);
    configuration_free(&run.configuration);
    summary->setup_ns = run.started_ns - called_ns;
    summary->finish_ns = machine_now_ns() - run.ended_ns;
    return ok;
}
