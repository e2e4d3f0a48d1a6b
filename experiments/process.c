#include "experiments/process.h"

#include "base/numbers.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#define SHOWN_BYTES 600 /* of a failed program's messages */

/* Files in memory, unlike pipes, never make one side wait for the other. */
static bool open_streams(struct process *process, const char *input)
{
    for (size_t i = 0; i < COUNT_OF(process->streams); i++) {
        const int opened = memfd_create("oocsim", MFD_CLOEXEC);
        if (opened < 0)
            return false;
        /* Where one of our own streams is closed, its number must not be taken. */
        process->streams[i] = fcntl(opened, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
        close(opened);
        if (process->streams[i] < 0)
            return false;
    }
    for (size_t done = 0, bytes = strlen(input); done < bytes;) {
        const ssize_t moved = pwrite(process->streams[0], input + done, bytes - done, (off_t)done);
        if (moved <= 0)
            return false;
        done += (size_t)moved;
    }
    return true;
}

static _Noreturn void become(const struct process *process, const struct process_request *request,
                             pid_t parent, int failure_pipe)
{
    bool ready = prctl(PR_SET_PDEATHSIG, SIGTERM) == 0 && getppid() == parent;
    for (int i = 0; ready && i <= STDERR_FILENO; i++)
        ready = dup2(process->streams[i], i) == i;
    /* execvp changes no word, though its prototype does not say so. */
    char *const *words;
    memcpy(&words, &request->words, sizeof words);
    if (ready && (!request->prepare || request->prepare(request->context)))
        execvp(request->words[0], words);
    const int number = errno;
    _exit(write(failure_pipe, &number, sizeof number) < 0 ? 126 : 127);
}

/* Returns 0 or an errno value. The pipe closes unwritten once the program has started. */
static int spawn(struct process *process, const struct process_request *request)
{
    int ends[2];
    if (!open_streams(process, request->input ? request->input : "") || pipe2(ends, O_CLOEXEC) != 0)
        return errno;
    const pid_t parent = getpid();
    process->id = fork();
    if (process->id == 0)
        become(process, request, parent, ends[1]);
    int number = process->id < 0 ? errno : 0;
    close(ends[1]);
    if (process->id > 0 && TEMP_FAILURE_RETRY(read(ends[0], &number, sizeof number)) > 0)
        waitpid(process->id, NULL, 0);
    close(ends[0]);
    return number;
}

bool process_start(struct process *process, const struct process_request *request,
                   struct error *error)
{
    *process = (struct process){0};
    process->start_errno = spawn(process, request);
    return process->start_errno == 0 ||
           fail_errno(error, process->start_errno, "cannot run %s", request->words[0]);
}

static char *read_stream(int descriptor)
{
    struct stat status;
    char *text = fstat(descriptor, &status) == 0 ? calloc((size_t)status.st_size + 1, 1) : NULL;
    if (text && pread(descriptor, text, (size_t)status.st_size, 0) != status.st_size) {
        free(text);
        return NULL;
    }
    return text;
}

bool process_finish(struct process *process, struct error *error)
{
    struct rusage usage;
    if (TEMP_FAILURE_RETRY(wait4(process->id, &process->status, 0, &usage)) < 0)
        return fail_errno(error, errno, "cannot wait for a child process");
    process->peak_rss_bytes = (uint64_t)usage.ru_maxrss * KIB;
    process->out = read_stream(process->streams[STDOUT_FILENO]);
    process->err = read_stream(process->streams[STDERR_FILENO]);
    return (process->out && process->err) || fail_memory(error);
}

void process_release(struct process *process)
{
    for (size_t i = 0; i < COUNT_OF(process->streams); i++)
        if (process->streams[i] > 0)
            close(process->streams[i]);
    free(process->out);
    free(process->err);
    *process = (struct process){0};
}

bool process_succeeded(const struct process *process, const char *name, struct error *error)
{
    const int status = process->status;
    if (status == 0)
        return true;
    const char *messages = *process->err ? process->err : process->out;
    size_t end = strlen(messages);
    while (end > 0 && messages[end - 1] == '\n')
        end--;
    const size_t shown = min_u64(end, SHOWN_BYTES);
    return fail(error, "%s ended with %s %d%s%.*s", name, WIFSIGNALED(status) ? "signal" : "status",
                WIFSIGNALED(status) ? WTERMSIG(status) : WEXITSTATUS(status), shown ? ": " : "",
                (int)shown, messages + end - shown);
}
