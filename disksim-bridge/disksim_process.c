#include "disksim-bridge/disksim_process.h"

#include "base/machine.h"
#include "base/numbers.h"
#include "base/units.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#define HOW_TO_BUILD "`make disksim-helper DISKSIM=DIR`"

enum {
    POLL_MS = 100
};

static bool is_program(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode) && access(path, X_OK) == 0;
}

static bool holds_helper(const char *directory, size_t length, char path[PATH_MAX])
{
    return snprintf(path, PATH_MAX, "%.*s/" DISKSIM_HELPER_NAME, (int)length, directory) <
               PATH_MAX &&
           is_program(path);
}

bool disksim_find_helper(const char *program, char path[PATH_MAX], struct error *error)
{
    const char *named = getenv(DISKSIM_HELPER_VARIABLE);
    if (named && *named)
        return (snprintf(path, PATH_MAX, "%s", named) < PATH_MAX && is_program(path)) ||
               fail_input(error, DISKSIM_HELPER_VARIABLE " names %s, which is not a program",
                          named);

    char real[PATH_MAX];
    if (realpath(program, real) && holds_helper(real, (size_t)(strrchr(real, '/') - real), path))
        return true;
    for (const char *at = getenv("PATH"); at && *at; at += strspn(at, ":")) {
        const size_t length = strcspn(at, ":");
        if (length > 0 && holds_helper(at, length, path))
            return true;
        at += length;
    }
    return fail_input(error,
                      "DiskSim's helper, " DISKSIM_HELPER_NAME ", is not beside oocsim or on "
                      "the PATH; link it to your built DiskSim 4.0 with " HOW_TO_BUILD
                      ", or name it in " DISKSIM_HELPER_VARIABLE);
}

/* These three return 0 or an errno value. */
static int arrange_descriptors(posix_spawn_file_actions_t *actions, int socket)
{
    int failure = posix_spawn_file_actions_adddup2(actions, socket, DISKSIM_SOCKET);
    for (int output = STDOUT_FILENO; !failure && output <= STDERR_FILENO; output++)
        failure = posix_spawn_file_actions_adddup2(actions, DISKSIM_SOCKET, output);
    return failure
               ? failure
               : posix_spawn_file_actions_addopen(actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
}

static int spawn_with(struct disksim_process *process, const posix_spawn_file_actions_t *actions)
{
    posix_spawnattr_t attributes;
    int failure = posix_spawnattr_init(&attributes);
    if (failure)
        return failure;
    sigset_t all, none;
    sigfillset(&all);
    sigemptyset(&none);
    posix_spawnattr_setsigdefault(&attributes, &all);
    posix_spawnattr_setsigmask(&attributes, &none);
    /* In a group of its own, so that Ctrl-C is not reported as a crash of DiskSim. */
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGDEF |
                                              POSIX_SPAWN_SETSIGMASK);
    struct disksim_command command = *process->command;
    char flag[] = DISKSIM_SERVE_FLAG;
    char *const arguments[] = {command.helper, flag, command.parameters, NULL};
    failure = posix_spawn(&process->id, command.helper, actions, &attributes, arguments, environ);
    posix_spawnattr_destroy(&attributes);
    return failure;
}

static int spawn(struct disksim_process *process, int socket)
{
    posix_spawn_file_actions_t actions;
    int failure = posix_spawn_file_actions_init(&actions);
    if (failure)
        return failure;
    failure = arrange_descriptors(&actions, socket);
    if (!failure)
        failure = spawn_with(process, &actions);
    posix_spawn_file_actions_destroy(&actions);
    return failure;
}

/* Returns the wait status. That of a helper which is already ending is not changed by the kill. */
static int end_process(struct disksim_process *process)
{
    int status = 0;
    kill(-process->id, SIGKILL);
    while (waitpid(process->id, &status, 0) < 0 && errno == EINTR)
        continue;
    close(process->socket);
    process->id = 0;
    return status;
}

void disksim_stop(struct disksim_process *process)
{
    if (process->id != 0)
        end_process(process);
}

/* Keeps them as one line of plain text. */
static void note_words(struct disksim_process *process, const char *text, size_t bytes)
{
    char *words = process->words;
    size_t length = strlen(words);
    for (size_t i = 0; i < bytes; i++) {
        const bool is_blank = isspace((unsigned char)text[i]) || iscntrl((unsigned char)text[i]);
        if (is_blank && (length == 0 || words[length - 1] == ' '))
            continue;
        if (length == sizeof process->words - 1)
            memmove(words, words + 1, --length);
        words[length++] = (char)(is_blank ? ' ' : text[i]);
    }
    words[length] = '\0';
}

static bool fail_with_words(const struct disksim_process *process, const char *fate,
                            struct error *error)
{
    size_t length = strlen(process->words);
    if (length == 0)
        return fail(error, "DiskSim %s, and printed nothing", fate);
    length -= process->words[length - 1] == ' ';
    return fail(error, "DiskSim %s; its last words: %.*s", fate, (int)length, process->words);
}

static bool fail_dead(struct disksim_process *process, struct error *error)
{
    const int status = end_process(process);
    char fate[96];
    if (!WIFSIGNALED(status))
        snprintf(fate, sizeof fate, "exited with status %d", WEXITSTATUS(status));
    else if (WTERMSIG(status) == SIGABRT)
        snprintf(fate, sizeof fate, "aborted");
    else
        snprintf(fate, sizeof fate, "died of signal %d (%s)", WTERMSIG(status),
                 strsignal(WTERMSIG(status)));
    return fail_with_words(process, fate, error);
}

static bool fail_silent(struct disksim_process *process, struct error *error)
{
    end_process(process);
    char fate[96];
    snprintf(fate, sizeof fate, "gave no answer in %s",
             format_time(process->command->patience_ns).text);
    return fail_with_words(process, fate, error);
}

static bool fail_foreign(struct disksim_process *process, struct error *error)
{
    end_process(process);
    return fail(error, "%s is not the helper of this version of oocsim; make it again with %s",
                process->command->helper, HOW_TO_BUILD);
}

/* Counts no more than it asked to wait, so that time spent suspended is not held against it. */
static bool await_packet(int socket, uint64_t *waited_ns)
{
    const uint64_t began_ns = machine_now_ns();
    const int ready = poll(&(struct pollfd){.fd = socket, .events = POLLIN}, 1, POLL_MS);
    *waited_ns += min_u64(machine_now_ns() - began_ns, POLL_MS * MS);
    return ready > 0;
}

static bool receive(struct disksim_process *process, struct disksim_reply *reply,
                    struct error *error)
{
    union {
        struct disksim_reply reply;
        char text[BUFSIZ];
    } packet;
    for (uint64_t waited_ns = 0; waited_ns < process->command->patience_ns;) {
        if (!await_packet(process->socket, &waited_ns))
            continue;
        const ssize_t bytes = recv(process->socket, &packet, sizeof packet, MSG_DONTWAIT);
        /* A helper that dies with a query unread resets the socket, ahead of its last words. */
        if (bytes < 0 && (errno == ECONNRESET || errno == EAGAIN || errno == EINTR))
            continue;
        if (bytes <= 0)
            return fail_dead(process, error);
        if ((size_t)bytes < sizeof packet.reply.magic || packet.reply.magic != DISKSIM_MAGIC) {
            note_words(process, packet.text, (size_t)bytes);
            continue;
        }
        if (bytes != sizeof *reply || packet.reply.version != DISKSIM_VERSION)
            return fail_foreign(process, error);
        *reply = packet.reply;
        process->words[0] = '\0';
        return true;
    }
    return fail_silent(process, error);
}

bool disksim_start(struct disksim_process *process, const struct disksim_command *command,
                   struct error *error)
{
    *process = (struct disksim_process){.command = command};
    int sockets[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, sockets) != 0)
        return fail_errno(error, errno, "cannot make a socket for one more DiskSim");
    const int failure = spawn(process, sockets[1]);
    close(sockets[1]);
    if (failure) {
        close(sockets[0]);
        process->id = 0;
        return fail_errno(error, failure, "cannot start %s", command->helper);
    }
    process->socket = sockets[0];
    struct disksim_reply greeting;
    if (!receive(process, &greeting, error))
        return false;
    process->capacity_sectors = greeting.capacity_sectors;
    return true;
}

bool disksim_ask(struct disksim_process *process, const struct disksim_query *query,
                 uint32_t arrival_count, struct disksim_reply *forecast, struct error *error)
{
    const size_t bytes =
        offsetof(struct disksim_query, arrivals) + arrival_count * sizeof *query->arrivals;
    /* Where this fails, the wait for the reply finds out why. */
    (void)send(process->socket, query, bytes, MSG_NOSIGNAL | MSG_DONTWAIT);
    if (!receive(process, forecast, error))
        return false;
    if (forecast->slots == 0 || (forecast->slots & ~query->awaited_slots) ||
        forecast->time_ns < query->now_ns)
        return fail_foreign(process, error);
    return true;
}
