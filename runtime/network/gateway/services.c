/* A service need not answer while it works, and keeps no state for us: a task's tag is the whole
 * order, so its result is good on any connection and in any session of the run. */
#include "runtime/network/gateway/services.h"

#include "problem/observations.h"
#include "problem/output_codes.h"
#include "problem/parameters.h"
#include "problem/warnings.h"
#include "solvers/forward/kinds.h"

enum {
    IDLE_LEASE_TICKS = 10 * HMS_GATEWAY_TICKS_A_SECOND,
    /* A request for work that comes this long after a task has not just crossed it. */
    CROSSING_TICKS = 5 * HMS_GATEWAY_TICKS_A_SECOND,
    /* Probes queue up while a service works, so they come ever more rarely. */
    PROBE_SLOWING = 20,
    MOST_STRIKES = 3,
};

typedef struct {
    hms_route route;
    uint64_t peer;
    Hms__Evaluation *task; /* NULL while it is idle. */
    uint64_t batch;
    uint64_t ticks, next_probe; /* Since it was given its task, or was last heard when idle. */
    bool has_succeeded;
    unsigned strikes;
} service;

struct hms_services {
    const hms_gateway_shared *shared;
    service *list;
    size_t count;
    uint64_t arrivals;
    char **names; /* Of the parameters. */
    double *x;
    Hms__Warnings *warnings;
};

hms_services *hms_services_new(const hms_gateway_shared *shared) {
    size_t count = shared->problem->n_parameters;
    hms_services *services = hms_alloc(1, sizeof *services);
    *services = (hms_services){.shared = shared,
                               .names = hms_alloc(count, sizeof(char *)),
                               .x = hms_alloc(count, sizeof(double))};
    for (size_t k = 0; k < count; k++)
        services->names[k] = shared->problem->parameters[k]->name;
    return services;
}

void hms_services_destroy(hms_services **services) {
    hms_services *self = *services;
    if (!self)
        return;
    for (size_t k = 0; k < self->count; k++)
        hms_message_free(self->list[k].task);
    free(self->list);
    free(self->names);
    free(self->x);
    hms_warnings_destroy(&self->warnings);
    free(self);
    *services = NULL;
}

/* A tag may come back to another process, so its clock has to be the calendar's. */
static double time_of_day(void) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static service *find(const hms_services *services, const hms_route *route) {
    for (size_t k = 0; k < services->count; k++)
        if (hms_routes_equal(&services->list[k].route, route))
            return &services->list[k];
    return NULL;
}

static bool send_order(const hms_services *services, const hms_route *route,
                       Hms__Solver__Task *task, Hms__Solver__Stop *stop) {
    Hms__Solver__Order order = HMS__SOLVER__ORDER__INIT;
    order.task = task;
    order.stop = stop;
    hms_buffer bytes = {0};
    hms_pack(&order, &bytes);
    bool sent = hms_socket_send_bytes(services->shared->socket, route, bytes.data, bytes.size);
    hms_buffer_free(&bytes);
    return sent;
}

static void send_stop(const hms_services *services, const hms_route *route, const char *refusal) {
    Hms__Solver__Stop stop = HMS__SOLVER__STOP__INIT;
    stop.refusal = (char *)refusal;
    send_order(services, route, NULL, &stop);
}

static void drop(hms_services *services, service *gone, hms_loss loss, const char *cause) {
    uint64_t peer = gone->peer;
    hms_message_free(gone->task);
    HMS_REMOVE(services->list, services->count, (size_t)(gone - services->list));
    hms_hub_lose(services->shared->hub, peer, loss, cause);
}

void hms_services_expel(hms_services *services, const hms_route *route, const char *fault) {
    service *culprit = find(services, route);
    if (!culprit)
        return;
    send_stop(services, route, fault);
    drop(services, culprit, HMS_LOSS_LEFT, "the service was refused");
}

static service *admit(hms_services *services, const hms_tcp_message *received) {
    const Hms__Solver__Report *report = received->report;
    char *host = hms_copy_text(*report->host ? report->host : received->address);
    hms_tame_name(host);
    hms_peer peer = {HMS_SERVICE_PEERS | ++services->arrivals, report->pid, host};
    HMS_PUSH(services->list, services->count, (service){.route = received->route, .peer = peer.id});
    uint32_t number = hms_hub_add_worker(services->shared->hub, &peer);
    Hms__Ready ready = HMS__READY__INIT;
    Hms__Frame frame = hms_frame_with(&ready);
    hms_hub_receive(services->shared->hub, peer.id, &frame);
    hms_connection_log_tell(services->shared->connection_log,
                            "a service on %s has joined as worker/%u", host, number);
    free(host);
    return &services->list[services->count - 1];
}

/* With no result, the hub takes the service's task back. */
static void hand_in(const hms_services *services, service *self, Hms__Evaluation *result) {
    bool is_current = self->task && (!result || result->id == self->task->id);
    Hms__Done done = HMS__DONE__INIT;
    done.warnings = services->warnings;
    done.batch = is_current ? self->batch : 0;
    HMS_LEND(&done, results, &result, result != NULL);
    if (result)
        result->seconds = time_of_day() - result->started;
    Hms__Frame frame = hms_frame_with(&done);
    hms_hub_receive(services->shared->hub, self->peer, &frame);
    if (is_current) {
        HMS_SET_MESSAGE(self->task, NULL);
        self->ticks = self->next_probe = 0;
    }
}

static void fail_task(const hms_services *services, service *self, const Hms__Evaluation *order,
                      hms_call_status status, const char *words) {
    hms_error why;
    hms_fail(&why, HMS_FAILED, "%s", words);
    Hms__Evaluation result = *order;
    result.status = status;
    result.message = why.text;
    hand_in(services, self, &result);
}

/* A service that has worked before fails at this point; one that never has is itself at fault. */
static void refuse_result(hms_services *services, service *self, const hms_tcp_message *received,
                          const Hms__Evaluation *order, const char *fault) {
    hms_connection_log_complain(services->shared->connection_log,
                                "refused %s from the service at %s", fault, received->address);
    if (order && self->has_succeeded)
        fail_task(services, self, order, HMS_CALL_BAD_OUTPUT, fault);
    else if (++self->strikes < MOST_STRIKES)
        hand_in(services, self, NULL);
    else
        hms_services_expel(services, &received->route, fault);
}

/* Of a tag, only which task it is, and when that was given out, is believed. */
static Hms__Evaluation order_in(const Hms__Evaluation *tag) {
    Hms__Evaluation order = HMS__EVALUATION__INIT;
    order.id = tag->id;
    order.level = tag->level;
    order.started = tag->started;
    HMS_LEND(&order, values, tag->values, tag->n_values);
    return order;
}

static void take_outputs(hms_services *services, service *self, const hms_tcp_message *received,
                         Hms__Evaluation order) {
    const Hms__Solver__Result *result = received->report->result;
    size_t expected = hms_problem_outputs(services->shared->problem);
    if (*result->error) {
        fail_task(services, self, &order, HMS_CALL_ERROR, result->error);
    } else if (result->n_y != expected) {
        char fault[96];
        snprintf(fault, sizeof fault, "a result with the wrong number of outputs (%zu, not %zu)",
                 result->n_y, expected);
        refuse_result(services, self, received, &order, fault);
    } else {
        self->has_succeeded = true;
        hms_error why;
        hms_problem_expand(services->shared->problem, order.values, services->x);
        hms_problem_model_input(services->shared->problem, services->x);
        hms_call_status status = hms_output_codes_check(services->shared->problem, services->x,
                                                        result->y, &services->warnings, &why);
        HMS_LEND(&order, outputs, result->y, status == HMS_CALL_OK ? result->n_y : 0);
        order.status = status;
        order.message = status == HMS_CALL_OK ? order.message : why.text;
        hand_in(services, self, &order);
    }
}

static void take_result(hms_services *services, service *self, const hms_tcp_message *received) {
    ProtobufCBinaryData bytes = received->report->result->tag;
    Hms__Evaluation *tag = hms_unpack(&hms__evaluation__descriptor, bytes.data, bytes.len);
    if (tag && tag->n_values == hms_problem_searched(services->shared->problem))
        take_outputs(services, self, received, order_in(tag));
    else
        refuse_result(services, self, received, NULL, "a result without the tag of its task");
    hms_message_free(tag);
}

static bool is_wanted(hms_services *services, const hms_tcp_message *received) {
    const Hms__Model *model = services->shared->problem->model;
    const char *name = received->report->service;
    bool is_service = strcmp(model->kind, hms_service_kind.name) == 0;
    if (is_service && strcmp(name, model->value) == 0)
        return true;
    char *fault =
        is_service ? hms_format("the run wants the service '%s', not '%.80s'", model->value, name)
                   : hms_copy_text("the run's model is no service");
    hms_connection_log_complain(services->shared->connection_log, "refused a service at %s: %s",
                                received->address, fault);
    if (find(services, &received->route))
        hms_services_expel(services, &received->route, fault);
    else
        send_stop(services, &received->route, fault);
    free(fault);
    return false;
}

void hms_services_take(hms_services *services, const hms_tcp_message *received) {
    if (!is_wanted(services, received))
        return;
    service *self = find(services, &received->route);
    self = self ? self : admit(services, received);
    if (!self->task)
        self->ticks = self->next_probe = 0;
    if (received->report->result)
        take_result(services, self, received);
    else if (self->task && self->ticks > CROSSING_TICKS)
        hand_in(services, self, NULL);
}

void hms_services_send(hms_services *services, uint64_t peer, const Hms__Work *work) {
    const Hms__Problem *problem = services->shared->problem;
    service *self = services->list, *end = self + services->count;
    while (self < end && self->peer != peer)
        self++;
    if (self == end || !work->n_tasks)
        return;
    HMS_SET_MESSAGE(self->task, work->tasks[0]);
    self->batch = work->batch;
    self->task->started = time_of_day();
    self->ticks = self->next_probe = 0;

    hms_buffer tag = {0};
    hms_pack(self->task, &tag);
    hms_problem_expand(problem, self->task->values, services->x);
    hms_problem_model_input(problem, services->x);
    Hms__Solver__Task task = HMS__SOLVER__TASK__INIT;
    task.tag = hms_bytes_of(&tag);
    HMS_LEND(&task, x, services->x, problem->n_parameters);
    HMS_LEND(&task, names, services->names, problem->n_parameters);
    size_t levels = problem->model->n_accuracy;
    if (levels)
        task.accuracy =
            problem->model->accuracy[self->task->level < levels ? self->task->level : levels - 1];
    /* Then it never got the task, which must not be blamed for its going. */
    if (!send_order(services, &self->route, &task, NULL))
        HMS_SET_MESSAGE(self->task, NULL);
    hms_buffer_free(&tag);
}

/* Sending is the only way to learn that a connection is gone. */
static bool is_connected(const hms_services *services, service *self) {
    if (self->ticks < self->next_probe)
        return true;
    self->next_probe = self->ticks + 1 + self->ticks / PROBE_SLOWING;
    return send_order(services, &self->route, NULL, NULL);
}

static void review(hms_services *services, service *self) {
    double timeout = services->shared->problem->model->timeout;
    self->ticks++;
    if (!is_connected(services, self)) {
        drop(services, self, self->task ? HMS_LOSS_KILLED : HMS_LOSS_LEFT,
             "the service's connection was closed");
    } else if (self->task && timeout > 0 &&
               (double)(self->ticks - 1) > timeout * HMS_GATEWAY_TICKS_A_SECOND) {
        fail_task(services, self, self->task, HMS_CALL_TIMEOUT,
                  "the service did not answer within the model's timeout");
        drop(services, self, HMS_LOSS_LEFT, "the service is overdue");
    } else if (!self->task && self->ticks > IDLE_LEASE_TICKS) {
        drop(services, self, HMS_LOSS_LEFT, "the service fell silent");
    }
}

void hms_services_tick(hms_services *services) {
    for (size_t k = services->count; k-- > 0;)
        review(services, &services->list[k]);
}

void hms_services_say_farewell(hms_services *services) {
    for (size_t k = 0; k < services->count; k++)
        send_stop(services, &services->list[k].route, "");
}
