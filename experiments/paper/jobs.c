#include "experiments/paper/jobs.h"

#include "experiments/process.h"

#include <errno.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

struct running {
    struct process process;
    struct job *job;
};

struct pool {
    struct running running[JOBS_MOST_AT_ONCE];
    uint32_t count;
};

void job_add(struct job *job, const char *format, ...)
{
    char *word = job->text + job->text_bytes;
    const size_t room = sizeof job->text - job->text_bytes;
    va_list arguments;
    va_start(arguments, format);
    const int bytes = vsnprintf(word, room, format, arguments);
    va_end(arguments);
    job->overflowed |= bytes < 0 || (size_t)bytes >= room || job->word_count == JOB_MOST_WORDS;
    if (job->overflowed)
        return;
    job->words[job->word_count++] = word;
    job->text_bytes += (size_t)bytes + 1;
}

static bool start(struct pool *pool, struct job *job, struct error *error)
{
    if (job->overflowed)
        return fail_input(error, "a path is too long");
    struct running *next = &pool->running[pool->count];
    next->job = job;
    if (!process_start(&next->process, &(struct process_request){.words = job->words}, error)) {
        process_release(&next->process);
        return false;
    }
    pool->count++;
    return true;
}

/* Leaves the child to be reaped. Where waitid fails or names another child, any will do. */
static struct running *first_to_end(struct pool *pool)
{
    siginfo_t ended = {0};
    if (TEMP_FAILURE_RETRY(waitid(P_ALL, 0, &ended, WEXITED | WNOWAIT)) == 0)
        for (uint32_t i = 0; i < pool->count; i++)
            if (pool->running[i].process.id == ended.si_pid)
                return &pool->running[i];
    return &pool->running[0];
}

static bool finish_one(struct pool *pool, struct error *error)
{
    struct running *ended = first_to_end(pool);
    struct job *job = ended->job;
    const bool ok = process_finish(&ended->process, error) &&
                    process_succeeded(&ended->process, job->words[1], error);
    if (ok)
        job->output = json_loads(ended->process.out, 0, NULL);
    process_release(&ended->process);
    *ended = pool->running[--pool->count];
    return ok && (job->output || fail(error, "%s printed no JSON", job->words[1]));
}

bool jobs_run(struct job *jobs, uint32_t count, uint32_t at_once, struct error *error)
{
    struct pool pool = {0};
    bool ok = true;
    for (uint32_t next = 0; ok && (next < count || pool.count > 0);)
        ok = pool.count > 0 && (next == count || pool.count == at_once)
                 ? finish_one(&pool, error)
                 : start(&pool, &jobs[next++], error);
    while (pool.count > 0)
        finish_one(&pool, &(struct error){0});
    return ok;
}

bool job_number(const struct job *job, const char *key, double *number, struct error *error)
{
    const json_t *value = json_object_get(job->output, key);
    *number = json_number_value(value);
    return json_is_number(value) || fail(error, "%s gave no number for %s", job->words[1], key);
}
