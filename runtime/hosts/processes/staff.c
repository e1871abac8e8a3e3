#include "runtime/hosts/processes/staff.h"

#include <sched.h>

#include "solvers/forward/kinds.h"
#include "support/number.h"

/* A worker that keeps dying before it can have done anything is not replaced for ever. */
enum { MOST_EARLY_DEATHS = 5 };

typedef struct {
    uint64_t member;
    bool is_ready;
    unsigned early_deaths;
} post;

struct hms_staff {
    hms_crew *crew;
    hms_workplace workplace;
    hms_staff_listener listener;
    post *posts; /* One for each worker. */
    size_t n_posts;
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

size_t hms_staff_size(const Hms__Problem *problem, bool is_asked, size_t asked) {
    if (strcmp(problem->model->kind, hms_service_kind.name) == 0)
        return 0;
    if (is_asked)
        return asked;
    size_t cores = usable_cores(), useful = problem->model->max_workers;
    return useful && useful < cores ? useful : cores;
}

static bool employ(hms_staff *staff, post *vacancy) {
    hms_peer peer;
    hms_error error;
    if (!hms_crew_acquire(staff->crew, &peer, &error)) {
        staff->listener.give_up(staff->listener.context, error.text);
        return false;
    }
    vacancy->member = peer.id;
    vacancy->is_ready = false;
    uint32_t number = staff->listener.hire(staff->listener.context, &peer);
    Hms__Employ order = HMS__EMPLOY__INIT;
    order.problem = (Hms__Problem *)staff->workplace.problem;
    order.work_folder = hms_format("%s/%u-%ld", staff->workplace.work_folder, number, peer.pid);
    order.failure_folder = (char *)staff->workplace.failure_folder;
    order.index = number - 1;
    Hms__Frame frame = hms_frame_with(&order);
    hms_crew_send(staff->crew, peer.id, &frame);
    free(order.work_folder);
    return true;
}

hms_staff *hms_staff_new(hms_crew *crew, size_t size, const hms_workplace *workplace,
                         const hms_staff_listener *listener) {
    hms_staff *staff = hms_alloc(1, sizeof *staff);
    *staff = (hms_staff){crew, *workplace, *listener, hms_alloc(size, sizeof(post)), size};
    for (size_t k = 0; k < size && employ(staff, &staff->posts[k]); k++)
        continue;
    return staff;
}

void hms_staff_destroy(hms_staff **staff) {
    if (!*staff)
        return;
    free((*staff)->posts);
    free(*staff);
    *staff = NULL;
}

void hms_staff_hear(hms_staff *staff, uint64_t member, const Hms__Frame *frame) {
    for (size_t k = 0; frame->body_case == HMS__FRAME__BODY_READY && k < staff->n_posts; k++)
        staff->posts[k].is_ready |= staff->posts[k].member == member;
}

void hms_staff_replace(hms_staff *staff, uint64_t member, const char *cause) {
    post *vacancy = staff->posts, *end = vacancy + staff->n_posts;
    while (vacancy < end && vacancy->member != member)
        vacancy++;
    if (vacancy == end)
        return;
    vacancy->early_deaths = vacancy->is_ready ? 0 : vacancy->early_deaths + 1;
    if (vacancy->early_deaths < MOST_EARLY_DEATHS) {
        employ(staff, vacancy);
        return;
    }
    char *message = hms_format("workers die as they open the model: %s", cause);
    staff->listener.give_up(staff->listener.context, message);
    free(message);
}
