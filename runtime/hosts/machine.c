#include "runtime/hosts/machine.h"

#include <dirent.h>
#include <dlfcn.h>
#include <locale.h>
#include <malloc.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "support/files.h"
#include "support/memory.h"

enum {
    /* Descriptors of a process by itself, and for its ports, beside one for each child. */
    OWN_DESCRIPTORS = 40,
    NETWORK_DESCRIPTORS = 24,
    /* The limit on processes counts threads. A worker has a guard, and a shell with a simulator. */
    OWN_THREADS = 8,
    WORKER_THREADS = 8,
    AGENT_THREADS = 4,
    FEW_THREADS = 1024,
    /* OpenBLAS's buffer, and the stacks of threads that ZeroMQ would abort without. */
    WORKING_BYTES = (128 + 56) << 20,
};

static const long PLENTY = 1L << 30;

static long limit_on(int resource, bool is_hard) {
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0)
        return PLENTY;
    rlim_t value = is_hard ? limit.rlim_max : limit.rlim_cur;
    return value < (rlim_t)PLENTY ? (long)value : PLENTY;
}

/* As it is loaded OpenBLAS starts a thread for each processor, and hangs or aborts if it cannot.
 * Under a limit it is shown only one. */
static cpu_set_t processors;

static void hide_processors(void) {
    bool is_tight = hms_memory_limit() || limit_on(RLIMIT_NPROC, false) < FEW_THREADS;
    int present = is_tight ? sched_getcpu() : -1;
    if (present < 0 || sched_getaffinity(0, sizeof processors, &processors) != 0)
        return;
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(present, &one);
    sched_setaffinity(0, sizeof one, &one);
}

__attribute__((section(".preinit_array"),
               used)) static void (*const before_loading)(void) = hide_processors;

static void allow_descriptors(long count) {
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0 && limit.rlim_cur < (rlim_t)count) {
        limit.rlim_cur = limit.rlim_max < (rlim_t)count ? limit.rlim_max : (rlim_t)count;
        setrlimit(RLIMIT_NOFILE, &limit);
    }
}

void hms_machine_allow_more_descriptors(void) {
    allow_descriptors(limit_on(RLIMIT_NOFILE, true));
}

void hms_machine_prepare(void) {
    if (CPU_COUNT(&processors))
        sched_setaffinity(0, sizeof processors, &processors);
    if (hms_memory_limit())
        mallopt(M_ARENA_MAX, 1); /* Each further arena takes 64 MB of addresses. */
    allow_descriptors(OWN_DESCRIPTORS + NETWORK_DESCRIPTORS);
    /* A model's library may set the process's locale, and with it the decimal point. */
    uselocale(newlocale(LC_ALL_MASK, "C", (locale_t)0));
}

void hms_machine_reserve_blas(void) {
    static bool is_reserved;
    void *(*take)(int), (*give_back)(void *);
    if (is_reserved || !hms_memory_limit())
        return;
    *(void **)&take = dlsym(RTLD_DEFAULT, "blas_memory_alloc");
    *(void **)&give_back = dlsym(RTLD_DEFAULT, "blas_memory_free");
    is_reserved = true;
    if (!take || !give_back)
        return;
    void *trial =
        mmap(NULL, WORKING_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (trial == MAP_FAILED)
        hms_out_of_memory(WORKING_BYTES);
    munmap(trial, WORKING_BYTES);
    give_back(take(0)); /* It keeps the buffer for the next call. */
}

/* The first line of a small file that starts with `label`, after that; or "". */
static const char *read_line(const char *path, const char *label, char *line, int size) {
    FILE *file = fopen(path, "re");
    bool found = false;
    while (file && !found && fgets(line, size, file))
        found = strncmp(line, label, strlen(label)) == 0;
    if (file)
        fclose(file);
    line[found ? strcspn(line, "\n") : 0] = '\0';
    return found ? line + strlen(label) : line;
}

static long read_number(const char *folder, const char *name, const char *label) {
    char line[256], *path = hms_path_join(folder, name);
    long number = strtol(read_line(path, label, line, sizeof line), NULL, 10);
    free(path);
    return number;
}

static long threads_of_user(void) {
    long count = 0;
    DIR *all = opendir("/proc");
    struct stat status;
    for (const struct dirent *entry; all && (entry = readdir(all));) {
        char *folder = hms_path_join("/proc", entry->d_name);
        if (strtol(entry->d_name, NULL, 10) && stat(folder, &status) == 0 &&
            status.st_uid == getuid())
            count += read_number(folder, "status", "Threads:");
        free(folder);
    }
    if (all)
        closedir(all);
    return count;
}

typedef struct {
    const char *name;
    long limit, used;
} allowance;

static allowance thread_allowance(void) {
    char line[512];
    char *group =
        hms_format("/sys/fs/cgroup%s", read_line("/proc/self/cgroup", "0::", line, sizeof line));
    allowance shared = {"the control group's pids.max", read_number(group, "pids.max", ""),
                        read_number(group, "pids.current", "")};
    free(group);
    allowance own = {"ulimit -u", getuid() ? limit_on(RLIMIT_NPROC, false) : PLENTY, 0};
    own.used = own.limit < PLENTY ? threads_of_user() : 0;
    return shared.limit && shared.limit - shared.used < own.limit - own.used ? shared : own;
}

static long descriptors_for(size_t workers, bool listens) {
    return OWN_DESCRIPTORS + (listens ? NETWORK_DESCRIPTORS : 0) + (long)workers;
}

static long threads_for(size_t workers) {
    return OWN_THREADS + WORKER_THREADS * (long)workers;
}

bool hms_machine_allows(size_t workers, bool listens, hms_error *error) {
    const char *plural = workers == 1 ? "" : "s", *or_fewer = workers > 1 ? ", or use fewer" : "";
    long descriptors = limit_on(RLIMIT_NOFILE, true);
    if (descriptors < descriptors_for(workers, listens))
        return hms_fail(error, HMS_BAD_INPUT,
                        "the limit on open files (ulimit -n) is %ld, too low for %zu worker%s; "
                        "raise it to %ld%s",
                        descriptors, workers, plural, descriptors_for(workers, listens), or_fewer);
    allowance threads = thread_allowance();
    return threads.used + threads_for(workers) <= threads.limit ||
           hms_fail(error, HMS_BAD_INPUT,
                    "the limit on processes and threads (%s) is %ld, of which %ld are in use: too "
                    "low for %zu worker%s; raise it to %ld%s",
                    threads.name, threads.limit, threads.used, workers, plural,
                    threads.used + threads_for(workers), or_fewer);
}

/* Half of what is spare is left for readers, nodes and the simulators' own threads. */
size_t hms_machine_room_for_agents(size_t workers, bool listens) {
    allowance threads = thread_allowance();
    long by_threads = (threads.limit - threads.used - threads_for(workers)) / AGENT_THREADS;
    long by_descriptors = limit_on(RLIMIT_NOFILE, true) - descriptors_for(workers, listens);
    long room = by_threads < by_descriptors ? by_threads : by_descriptors;
    return room > 0 ? (size_t)room / 2 : 0;
}
