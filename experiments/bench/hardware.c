#include "experiments/bench/hardware.h"

#include "base/machine.h"

#include <mntent.h>
#include <stdio.h>
#include <string.h>
#include <sys/utsname.h>
#include <unistd.h>

static void find_cpu(struct hardware *hardware)
{
    FILE *file = fopen("/proc/cpuinfo", "r");
    if (!file)
        return;
    char line[256];
    while (fgets(line, sizeof line, file))
        if (sscanf(line, "model name : %127[^\n]", hardware->cpu) == 1)
            break;
    fclose(file);
}

/* The mount point with the longest path that holds the directory; of equals, the last. */
static void find_disk(struct hardware *hardware, const char *directory)
{
    FILE *mounts = setmntent("/proc/self/mounts", "r");
    if (!mounts)
        return;
    size_t longest = 0;
    for (const struct mntent *mount; (mount = getmntent(mounts));) {
        const size_t bytes = strlen(mount->mnt_dir);
        if (bytes < longest || strncmp(directory, mount->mnt_dir, bytes) != 0 ||
            (bytes > 1 && directory[bytes] != '/'))
            continue;
        longest = bytes;
        snprintf(hardware->disk, sizeof hardware->disk, "%s (%s)", mount->mnt_fsname,
                 mount->mnt_type);
    }
    endmntent(mounts);
}

struct hardware hardware_describe(const char *directory)
{
    struct hardware hardware = {
        .cpu = "unknown",
        .kernel = "unknown",
        .disk = "unknown",
        .memory_bytes = (uint64_t)sysconf(_SC_PHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE),
        .cpus = machine_cpus(),
    };
    struct utsname system;
    if (uname(&system) == 0)
        snprintf(hardware.kernel, sizeof hardware.kernel, "%s %s %s", system.sysname,
                 system.release, system.machine);
    find_cpu(&hardware);
    find_disk(&hardware, directory);
    return hardware;
}
