#include "runtime/hosts/processes/worker_group.h"

#include <sched.h>

#include "problem/solver.h"
#include "runtime/worker/worker.h"
#include "solvers/forward/kinds.h"
#include "support/number.h"

/* A worker that keeps dying before it can have done anything is not replaced for ever. */
enum { MOST_EARLY_DEATHS = 5 };

typedef struct {
    uint64_t child;
    bool is_ready;
    unsigned early_deaths;
} post;

struct hms_worker_group {
    hms_processes *processes;
    hms_worker_setup worker_setup;
    hms_worker_group_listener listener;
    post *posts; /* One for each worker. */
    size_t n_posts;
    char *snapshot;
};

/* Slurm need not bind a job to the processors that it has granted. */
static size_t usable_cores(void) {
    const char *granted = getenv("SLURM_CPUS_ON_NODE");
    uint64_t count = 0;
    if (granted && hms_count_parse(granted, &count) && count && count <= CPU_SETSIZE)
        return count;
    cpu_set_t allowed;
    return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
}

size_t hms_threads_a_worker(size_t workers) {
    size_t share = usable_cores() / (workers ? workers : 1);
    return share ? share : 1;
}

size_t hms_worker_group_size(const Hms__Problem *problem, bool is_asked, size_t asked) {
    if (strcmp(problem->model->kind, hms_service_kind.name) == 0)
        return 0;
    if (is_asked)
        return asked;
    json_t *settings = json_loads(problem->model->settings, 0, NULL);
    size_t threads = (size_t)json_number_value(json_object_get(settings, "threads"));
    json_decref(settings);
    size_t cores = hms_threads_a_worker(threads), useful = problem->model->max_workers;
    return useful && useful < cores ? useful : cores;
}

static bool employ(hms_worker_group *worker_group, post *vacancy) {
    hms_peer peer;
    hms_error error;
    if (!hms_processes_acquire(worker_group->processes, &peer, &error)) {
        worker_group->listener.give_up(worker_group->listener.context, error.text);
        return false;
    }
    vacancy->child = peer.id;
    vacancy->is_ready = false;
    uint32_t number = worker_group->listener.add(worker_group->listener.context, &peer);
    Hms__Employ order = HMS__EMPLOY__INIT;
    Hms__Problem problem = hms_worker_problem(worker_group->worker_setup.problem);
    order.problem = &problem;
    order.work_folder =
        hms_format("%s/%u-%ld", worker_group->worker_setup.work_folder, number, peer.pid);
    order.failure_folder = (char *)worker_group->worker_setup.failure_folder;
    order.index = number - 1;
    order.snapshot = worker_group->snapshot;
    order.threads = (uint32_t)hms_threads_a_worker(worker_group->n_posts);
    Hms__Frame frame = hms_frame_with(&order);
    hms_processes_send(worker_group->processes, peer.id, &frame);
    free(order.work_folder);
    return true;
}

hms_worker_group *hms_worker_group_new(hms_processes *processes, size_t size,
                                       const hms_worker_setup *worker_setup,
                                       const hms_worker_group_listener *listener) {
    hms_worker_group *worker_group = hms_alloc(1, sizeof *worker_group);
    *worker_group = (hms_worker_group){
        processes, *worker_setup, *listener, hms_alloc(size, sizeof(post)), size, NULL};
    hms_error error;
    if (size && !(worker_group->snapshot =
                      hms_solver_snapshot(worker_setup->problem, worker_setup->work_folder,
                                          worker_setup->cancel, &error))) {
        listener->give_up(listener->context, error.text);
        return worker_group;
    }
    for (size_t k = 0; k < size && employ(worker_group, &worker_group->posts[k]); k++)
        continue;
    return worker_group;
}

void hms_worker_group_destroy(hms_worker_group **worker_group) {
    if (!*worker_group)
        return;
    free((*worker_group)->posts);
    free((*worker_group)->snapshot);
    free(*worker_group);
    *worker_group = NULL;
}

void hms_worker_group_hear(hms_worker_group *worker_group, uint64_t child,
                           const Hms__Frame *frame) {
    for (size_t k = 0; frame->body_case == HMS__FRAME__BODY_READY && k < worker_group->n_posts; k++)
        worker_group->posts[k].is_ready |= worker_group->posts[k].child == child;
}

void hms_worker_group_replace(hms_worker_group *worker_group, uint64_t child, const char *cause) {
    post *vacancy = worker_group->posts, *end = vacancy + worker_group->n_posts;
    while (vacancy < end && vacancy->child != child)
        vacancy++;
    if (vacancy == end)
        return;
    vacancy->early_deaths = vacancy->is_ready ? 0 : vacancy->early_deaths + 1;
    if (vacancy->early_deaths < MOST_EARLY_DEATHS) {
        employ(worker_group, vacancy);
        return;
    }
    char *message = hms_format("workers die as they open the model: %s", cause);
    worker_group->listener.give_up(worker_group->listener.context, message);
    free(message);
}
