#include "experiments/bench/child.h"

#include "base/machine.h"
#include "experiments/bench/scratch.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#define MOST_WORDS 64
#define SHOWN_BYTES 600 /* of a failed command's messages */

void command_add_word(struct command *command, const char *word)
{
    const size_t bytes = strlen(word) + 1;
    if (bytes > sizeof command->words - command->bytes) {
        command->overflowed = true;
        return;
    }
    memcpy(command->words + command->bytes, word, bytes);
    command->bytes += bytes;
}

void command_add(struct command *command, const char *format, ...)
{
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    command->overflowed |= (size_t)vsnprintf(text, sizeof text, format, arguments) >= sizeof text;
    va_end(arguments);
    char *rest = NULL;
    for (const char *word = strtok_r(text, " ", &rest); word; word = strtok_r(NULL, " ", &rest))
        command_add_word(command, word);
}

static sigset_t held_signals(bool with_children)
{
    static const int stops[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE};
    sigset_t set;
    sigemptyset(&set);
    for (size_t i = 0; i < COUNT_OF(stops); i++) {
        /* One that is ignored, as under nohup, stays so. */
        struct sigaction action;
        if (sigaction(stops[i], NULL, &action) == 0 && action.sa_handler != SIG_IGN)
            sigaddset(&set, stops[i]);
    }
    if (with_children)
        sigaddset(&set, SIGCHLD);
    return set;
}

void child_hold_signals(void)
{
    const sigset_t set = held_signals(true);
    signal(SIGCHLD, SIG_DFL);
    sigprocmask(SIG_BLOCK, &set, NULL);
}

bool child_interrupted(struct bench *bench)
{
    const sigset_t set = held_signals(false);
    const int number = sigtimedwait(&set, NULL, &(struct timespec){0});
    if (number > 0)
        bench->stop_signal = number;
    return bench->stop_signal != 0;
}

static bool redirect(int descriptor, const char *path, int flags)
{
    const int opened = open(path, flags | O_CLOEXEC, 0600);
    return opened >= 0 && dup2(opened, descriptor) >= 0;
}

static _Noreturn void become(const struct bench *bench, const struct command *command,
                             char *const *words)
{
    const int writing = O_WRONLY | O_CREAT | O_TRUNC;
    const sigset_t set = held_signals(true);
    /* Its own group keeps Ctrl-C from it: after a second signal, mpirun abandons its ranks. */
    setpgid(0, 0);
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    sigprocmask(SIG_UNBLOCK, &set, NULL);
    if (command->wants_huge_pages)
        setenv("GLIBC_TUNABLES", "glibc.malloc.hugetlb=1", 1);
    if (chdir(bench->directory) == 0 && setenv("TMPDIR", bench->directory, 1) == 0 &&
        redirect(STDIN_FILENO, "/dev/null", O_RDONLY) &&
        redirect(STDOUT_FILENO, "stdout", writing) && redirect(STDERR_FILENO, "stderr", writing))
        execv(words[0], words);
    perror(words[0]);
    _exit(127);
}

/* An interruption asks the child to end, and a second one kills it. */
static bool await(struct bench *bench, pid_t child, int *status, struct rusage *usage)
{
    const sigset_t set = held_signals(true);
    pid_t ended;
    while ((ended = wait4(child, status, WNOHANG, usage)) == 0) {
        const int number = sigwaitinfo(&set, NULL);
        if (number <= 0 || number == SIGCHLD)
            continue;
        const int ending = bench->stop_signal ? SIGKILL : SIGTERM;
        if (kill(-child, ending) != 0)
            kill(child, ending);
        bench->stop_signal = number;
    }
    return ended == child;
}

/* The caller frees it. NULL where it is empty or unreadable. */
static char *read_text(const struct bench *bench, const char *name)
{
    FILE *file = fopen(scratch_path(bench, name).text, "r");
    if (!file)
        return NULL;
    char *text = NULL;
    size_t room = 0;
    if (getdelim(&text, &room, 0, file) <= 0) {
        free(text);
        text = NULL;
    }
    fclose(file);
    return text;
}

static bool fail_status(const struct bench *bench, const char *program, int status,
                        struct error *error)
{
    char *messages = read_text(bench, "stderr");
    if (!messages)
        messages = read_text(bench, "stdout");
    const char *tail =
        messages ? messages + subtract_saturating(strlen(messages), SHOWN_BYTES) : "";
    error_format(error, ERROR_FAILED, "%s ended with %s %d: %s", program,
                 WIFSIGNALED(status) ? "signal" : "status",
                 WIFSIGNALED(status) ? WTERMSIG(status) : WEXITSTATUS(status), tail);
    free(messages);
    return false;
}

static bool execute(struct bench *bench, const struct command *command, char *const *words,
                    struct rusage *usage, struct error *error)
{
    if (child_interrupted(bench))
        return fail(error, "interrupted");
    const pid_t child = fork();
    if (child == 0)
        become(bench, command, words);
    int status = 0;
    if (child < 0 || !await(bench, child, &status, usage))
        return fail_errno(error, errno, "cannot run %s", words[0]);
    if (bench->stop_signal)
        return fail(error, "interrupted");
    return status == 0 || fail_status(bench, words[0], status, error);
}

static json_t *read_output(const struct bench *bench, const struct command *command)
{
    char *text = read_text(bench, "stdout");
    if (!text)
        return NULL;
    json_t *output = command->parse ? command->parse(text) : json_loads(text, 0, NULL);
    free(text);
    return output;
}

/* Takes over `output`. */
static bool log_run(struct bench *bench, char *const *words, json_t *output, double elapsed_s,
                    const struct rusage *usage)
{
    json_t *list = json_array();
    int failed = json_object_set_new(output, "elapsed_s", json_real(elapsed_s));
    failed |= json_object_set_new(output, "max_rss_bytes", json_integer(usage->ru_maxrss * 1024));
    for (; *words; words++)
        failed |= json_array_append_new(list, json_string(*words));
    failed |= json_array_append_new(
        bench->runs, json_pack("{ss so so}", "row", bench->row, "command", list, "output", output));
    return !failed;
}

const json_t *child_run(struct bench *bench, const struct command *command, struct error *error)
{
    struct command copy = *command;
    char *words[MOST_WORDS + 1] = {copy.words};
    size_t at = 0;
    for (size_t i = 0; i < MOST_WORDS && at < copy.bytes; at += strlen(words[i++]) + 1)
        words[i] = copy.words + at;
    if (copy.overflowed || at < copy.bytes) {
        error_format(error, ERROR_FAILED, "the command line of %s is too long", words[0]);
        return NULL;
    }
    struct rusage usage;
    const uint64_t began_ns = machine_now_ns();
    if (!execute(bench, command, words, &usage, error))
        return NULL;
    const double elapsed_s = (double)(machine_now_ns() - began_ns) / (double)SECOND;
    json_t *output = read_output(bench, command);
    if (output && log_run(bench, words, output, elapsed_s, &usage))
        return output;
    error_format(error, ERROR_FAILED, "cannot find the figures in what %s printed", words[0]);
    return NULL;
}

double figure(const json_t *output, const char *key)
{
    const json_t *value = json_object_get(output, key);
    return json_is_number(value) ? json_number_value(value) : NAN;
}
