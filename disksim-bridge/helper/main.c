/* oocsim-disksim: one disk of DiskSim, in a process of its own, as DiskSim has global state and
 * aborts on any error. See disksim_protocol.h. */
#include "disksim-bridge/disksim_protocol.h"
#include "disksim-bridge/helper/library.h"

#include <errno.h>
#include <libgen.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#define NS_PER_MS 1e6

struct disk {
    struct instance *instance;
    bool has_wakeup;
    double wakeup_ms;
    double clock_ms;
    uint64_t busy_slots;
    struct library_request requests[DISKSIM_SLOTS];
    uint64_t completed_ns[DISKSIM_SLOTS];
};

static _Noreturn void give_up(const char *cause)
{
    fprintf(stderr, "%s\n", cause);
    _exit(EXIT_FAILURE);
}

static _Noreturn void give_up_errno(const char *action)
{
    perror(action);
    _exit(EXIT_FAILURE);
}

/* The linker sends DiskSim's calls of fopen here. The stock .parv files name a log in the current
 * directory, which every helper would overwrite and leave behind. */
FILE *__real_fopen(const char *path, const char *mode);
FILE *__wrap_fopen(const char *path, const char *mode);
FILE *__wrap_fopen64(const char *path, const char *mode);

FILE *__wrap_fopen(const char *path, const char *mode)
{
    return __real_fopen(strpbrk(mode, "wa+") ? "/dev/null" : path, mode);
}

FILE *__wrap_fopen64(const char *path, const char *mode)
{
    return __wrap_fopen(path, mode);
}

static void end_if_orphaned(int signal_number)
{
    (void)signal_number;
    const int saved_errno = errno;
    struct pollfd peer = {.fd = DISKSIM_SOCKET};
    if (poll(&peer, 1, 0) > 0)
        _exit(EXIT_FAILURE);
    errno = saved_errno;
}

/* DiskSim may be in an endless loop when oocsim is killed. PR_SET_PDEATHSIG will not do, as it
 * also fires when only the thread that started the helper ends. */
static void watch_parent(void)
{
    const struct sigaction action = {.sa_handler = end_if_orphaned, .sa_flags = SA_RESTART};
    const struct timeval period = {.tv_usec = 500000};
    if (sigaction(SIGALRM, &action, NULL) != 0 ||
        setitimer(ITIMER_REAL, &(struct itimerval){period, period}, NULL) != 0)
        give_up_errno("cannot set a timer");
}

static uint64_t ns_of(double time_ms)
{
    return (uint64_t)llround(time_ms * NS_PER_MS);
}

static void on_complete(double now_ms, struct library_request *request, void *context)
{
    struct disk *disk = context;
    const uint32_t slot = (uint32_t)(request - disk->requests);
    disk->busy_slots &= ~disksim_slot_bit(slot);
    disk->completed_ns[slot] = ns_of(now_ms);
    disk->clock_ms = fmax(disk->clock_ms, now_ms);
}

static void on_schedule(wake_function *wake, double time_ms, void *context)
{
    (void)wake;
    struct disk *disk = context;
    disk->has_wakeup = true;
    disk->wakeup_ms = time_ms;
}

static void on_cancel(double ignored, void *context)
{
    (void)ignored;
    struct disk *disk = context;
    disk->has_wakeup = false;
}

static void wake(struct disk *disk)
{
    disk->has_wakeup = false;
    disk->clock_ms = fmax(disk->clock_ms, disk->wakeup_ms);
    disksim_interface_internal_event(disk->instance, disk->wakeup_ms, NULL);
}

static void run_until(struct disk *disk, uint64_t now_ns)
{
    while (disk->has_wakeup && ns_of(disk->wakeup_ms) <= now_ns)
        wake(disk);
    /* A request that follows a completion at once gets its exact time, or roundings add up. */
    if (ns_of(disk->clock_ms) < now_ns)
        disk->clock_ms = (double)now_ns / NS_PER_MS;
}

static void admit(struct disk *disk, const struct disksim_arrival *arrival)
{
    if (arrival->slot >= DISKSIM_SLOTS || (disk->busy_slots & disksim_slot_bit(arrival->slot)))
        give_up("a request came for a slot that is not free");
    disk->busy_slots |= disksim_slot_bit(arrival->slot);
    struct library_request *request = &disk->requests[arrival->slot];
    *request = (struct library_request){
        .is_read = !arrival->write,
        .sector = arrival->sector,
        .size = (int)arrival->size,
    };
    disksim_interface_request_arrive(disk->instance, disk->clock_ms, request);
}

static void send_reply(struct disksim_reply reply)
{
    reply.magic = DISKSIM_MAGIC;
    reply.version = DISKSIM_VERSION;
    if (send(DISKSIM_SOCKET, &reply, sizeof reply, MSG_NOSIGNAL) != sizeof reply)
        _exit(EXIT_FAILURE);
}

static struct disksim_reply first_completions(struct disk *disk, uint64_t awaited_slots)
{
    while ((awaited_slots & ~disk->busy_slots) == 0) {
        if (!disk->has_wakeup)
            give_up("it fell idle without completing a request");
        wake(disk);
    }
    struct disksim_reply first = {.time_ns = UINT64_MAX};
    for (uint32_t slot = 0; slot < DISKSIM_SLOTS; slot++) {
        if (!(awaited_slots & ~disk->busy_slots & disksim_slot_bit(slot)))
            continue;
        if (disk->completed_ns[slot] < first.time_ns)
            first = (struct disksim_reply){.time_ns = disk->completed_ns[slot]};
        if (disk->completed_ns[slot] == first.time_ns)
            first.slots |= disksim_slot_bit(slot);
    }
    return first;
}

static void share_fate_of(pid_t child)
{
    int status;
    if (waitpid(child, &status, 0) < 0)
        give_up_errno("cannot wait for a forecast");
    if (WIFSIGNALED(status))
        raise(WTERMSIG(status));
    if (status != 0)
        _exit(WIFEXITED(status) ? WEXITSTATUS(status) : EXIT_FAILURE);
}

/* DiskSim tells of a completion only on reaching it, thousands of wake-ups later, and cannot go
 * back for a request that arrives meanwhile. So a copy of the process goes ahead to look. */
static void forecast(struct disk *disk, uint64_t awaited_slots)
{
    const pid_t helper = getpid();
    const pid_t child = fork();
    if (child < 0)
        give_up_errno("cannot fork");
    if (child > 0) {
        share_fate_of(child);
        return;
    }
    if (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != helper)
        _exit(EXIT_FAILURE);
    send_reply(first_completions(disk, awaited_slots));
    _exit(EXIT_SUCCESS);
}

static bool answer_query(struct disk *disk)
{
    struct disksim_query query;
    const size_t head_bytes = offsetof(struct disksim_query, arrivals);
    const ssize_t bytes = recv(DISKSIM_SOCKET, &query, sizeof query, 0);
    if (bytes < (ssize_t)head_bytes)
        return false;
    run_until(disk, query.now_ns);
    for (size_t i = 0; i < ((size_t)bytes - head_bytes) / sizeof *query.arrivals; i++)
        admit(disk, &query.arrivals[i]);
    forecast(disk, query.awaited_slots);
    return true;
}

static uint64_t capacity_sectors(void)
{
    int (*const ask)(int) = device_get_number_of_blocks ? device_get_number_of_blocks
                                                        : _Z27device_get_number_of_blocksi;
    const int sectors = ask ? ask(0) : 0;
    if (sectors <= 0)
        give_up("the size of its first device is unknown");
    return (uint64_t)sectors;
}

/* One family fills a static table of over 100 MB, whose small pages would be most of the cost of
 * every fork. */
static void prefer_huge_pages(void)
{
    extern char edata[], end[]; /* the linker's bounds of the zeroed data */
    const uintptr_t page_bytes = (uintptr_t)sysconf(_SC_PAGESIZE);
    char *first = edata + (-(uintptr_t)edata & (page_bytes - 1));
    if ((uintptr_t)first < (uintptr_t)end)
        madvise(first, (uintptr_t)end - (uintptr_t)first, MADV_HUGEPAGE);
}

static void load(struct disk *disk, char *path)
{
    /* Some of the files that a .parv names are looked for in the current directory alone. */
    char *directory = strdup(path);
    if (!directory || chdir(dirname(directory)) != 0)
        give_up_errno("cannot enter the parameter file's directory");
    free(directory);
    disk->instance = disksim_interface_initialize(basename(path), "/dev/null", on_complete,
                                                  on_schedule, on_cancel, disk, 0, NULL);
}

int main(int argc, char **argv)
{
    if (argc != 3 || strcmp(argv[1], DISKSIM_SERVE_FLAG) != 0) {
        fputs(DISKSIM_HELPER_NAME " is started by oocsim, as in\n"
                                  "    oocsim predict ... --disk-model disksim:FILE.parv\n",
              stderr);
        return 2;
    }
    /* An abort must neither lose what was printed nor leave a core. */
    setvbuf(stdout, NULL, _IONBF, 0);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0});
    watch_parent();
    prefer_huge_pages();

    static struct disk disk;
    load(&disk, argv[2]);
    send_reply((struct disksim_reply){.capacity_sectors = capacity_sectors()});
    while (answer_query(&disk))
        continue;
    _exit(EXIT_SUCCESS);
}
