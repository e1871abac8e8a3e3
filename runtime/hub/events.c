#include "runtime/hub/events.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>

#include "problem/parameters.h"
#include "problem/point_json.h"
#include "solvers/forward/model.h"

enum { LONGEST_POINT = 2000 };

struct hms_events {
    const hms_hub_config *config;
    hms_records *records;
    hms_arena arena;
    bool tapped;
    uint64_t shown, withheld, most_shown; /* Of the passing messages. */
};

hms_events *hms_events_new(const hms_hub_config *config, hms_records *records) {
    hms_events *events = hms_alloc(1, sizeof *events);
    *events = (hms_events){.config = config, .records = records, .most_shown = UINT64_MAX};
    return events;
}

void hms_events_destroy(hms_events **events) {
    if (*events)
        hms_arena_free(&(*events)->arena);
    free(*events);
    *events = NULL;
}

void hms_events_set_tapped(hms_events *events, bool tapped) {
    events->tapped = tapped;
}

void hms_events_ration(hms_events *events, uint64_t most_shown) {
    events->most_shown = most_shown;
}

hms_tap_counts hms_events_counts(const hms_events *events) {
    return (hms_tap_counts){hms_records_totals(events->records)->events, events->shown,
                            events->withheld};
}

void hms_events_warn(const hms_events *events, const char *format, ...) {
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (events->config->watchers.warn)
        events->config->watchers.warn(events->config->watchers.context, text);
}

static json_t *name_of(hms_address address) {
    return json_string_nocheck(hms_address_name(address).text);
}

static json_t *action_name(Hms__Action action) {
    static const char *const NAMES[] = {NULL,     "evolve", "get",    "mutate", "crossover",
                                        "locopt", "sprout", "sample", "review"};
    return action && (size_t)action < HMS_COUNT(NAMES) ? json_string(NAMES[action]) : NULL;
}

static void emit(hms_events *events, const char *type, hms_address from, hms_address to,
                 json_t *fields, bool recorded) {
    json_t *event = json_pack("{ss so so}", "type", type, "from", name_of(from), "to", name_of(to));
    if (recorded)
        json_object_set_new(event, "evaluations",
                            json_integer((json_int_t)hms_records_totals(events->records)->total));
    if (fields)
        json_object_update_new(event, fields);
    Hms__Event record = HMS__EVENT__INIT;
    /* jansson would give the time 17 digits. */
    char *rest = json_dumps(event, JSON_COMPACT | JSON_EMBED);
    record.json = hms_format("{\"t\":%.6f,%s}", hms_run_time(events->config), rest);
    free(rest);
    if (recorded)
        hms_records_add(events->records, &record, false);
    else
        events->shown++;
    if (events->config->watchers.observe)
        events->config->watchers.observe(events->config->watchers.context, event, record.json);
    free(record.json);
    json_decref(event);
}

void hms_event(hms_events *events, const char *type, hms_address from, hms_address to,
               json_t *fields) {
    if (events->config->options.unrecorded)
        json_decref(fields);
    else
        emit(events, type, from, to, fields, true);
}

void hms_event_of_process(hms_events *events, const hms_process_info *process_info,
                          const char *reason) {
    if (events->config->options.unrecorded)
        return;
    hms_event(events, reason ? "stopped" : "spawned", process_info->parent, process_info->agent,
              json_pack("{so ss so sI so so*}", "agent", name_of(process_info->agent), "role",
                        process_info->role, "parent", name_of(process_info->parent), "pid",
                        (json_int_t)process_info->pid, "host", hms_json_text(process_info->host),
                        "reason", reason ? hms_json_text(reason) : NULL));
}

static json_t *objective_json(const hms_events *events, double objective) {
    return hms_json_number(hms_problem_signed(events->config->problem, objective));
}

/* NULL for a point too long to be of use in a line. */
static json_t *point_json(const hms_events *events, const double *point) {
    if (events->config->space->n > LONGEST_POINT)
        return NULL;
    double *values = hms_alloc(events->config->space->n, sizeof *values);
    hms_space_values(events->config->space, point, values);
    json_t *parameters = hms_parameters_json(events->config->problem, values);
    free(values);
    return parameters;
}

static json_t *sprout_fields(const hms_events *events, const Hms__Sprouted *news) {
    bool has_seed = news->n_point == events->config->space->n;
    return json_pack("{so so si si ss ss* so*}", "deme", name_of(news->deme), "parent",
                     name_of(news->parent), "depth", (int)news->depth, "level", (int)news->level,
                     "engine", news->engine, "purpose", *news->purpose ? news->purpose : NULL,
                     "parameters", has_seed ? point_json(events, news->point) : NULL);
}

static json_t *energy_fields(hms_address deme, const Hms__Energy *news) {
    json_t *agents = json_object();
    for (size_t k = 0; k < news->n_agents && k < news->n_energies; k++)
        json_object_set_new(agents, hms_address_name(news->agents[k]).text,
                            json_integer(news->energies[k]));
    return json_pack("{so so so* so*}", "deme", name_of(deme), "agents", agents, "action",
                     action_name(news->action), "actor", news->actor ? name_of(news->actor) : NULL);
}

static json_t *deterioration_fields(const Hms__Deteriorated *news) {
    json_t *basins = json_array();
    for (size_t k = 0; k < news->n_basins; k++) {
        const Hms__Basin *basin = news->basins[k];
        json_array_append_new(basins,
                              json_pack("{si so so}", "index", (int)basin->index, "centre",
                                        hms_json_numbers(basin->centre, basin->n_centre), "shape",
                                        hms_json_numbers(basin->shape, basin->n_shape)));
    }
    return json_pack("{si so}", "clusters", (int)news->clusters, "basins", basins);
}

void hms_event_of_news(hms_events *events, hms_address from, const Hms__Message *news) {
    if (events->config->options.unrecorded)
        return;
    if (news->body_case == HMS__MESSAGE__BODY_SPROUTED) {
        hms_event(events, "sprout", news->sprouted->parent, news->sprouted->deme,
                  sprout_fields(events, news->sprouted));
    } else if (news->body_case == HMS__MESSAGE__BODY_PROGRESS) {
        const Hms__Progress *progress = news->progress;
        hms_event(events, "progress", from, HMS_HUB,
                  json_pack("{so so sI sb}", "deme", name_of(progress->deme), "best",
                            objective_json(events, progress->best), "spent",
                            (json_int_t)progress->spent, "finished", progress->finished));
    } else if (news->body_case == HMS__MESSAGE__BODY_ENERGY) {
        hms_event(events, "energy", from, HMS_HUB, energy_fields(from, news->energy));
    } else if (news->body_case == HMS__MESSAGE__BODY_DETERIORATED) {
        hms_event(events, "deteriorate", from, HMS_HUB, deterioration_fields(news->deteriorated));
    } else if (news->body_case == HMS__MESSAGE__BODY_FOUND) {
        const Hms__Individual *minimum = news->found->individual;
        hms_event(events, "minimum", from, HMS_HUB,
                  json_pack("{si sI so so*}", "index", (int)news->found->slot, "evaluation",
                            (json_int_t)minimum->evaluation, "objective",
                            objective_json(events, minimum->objective), "parameters",
                            point_json(events, minimum->point)));
    }
}

static void show_talk(hms_events *events, const hms_packet *packet, const Hms__Talk *talk) {
    static const char *const ACTS[] = {"cfp", "propose", "refuse", "accept", "reject", "inform"};
    if ((size_t)talk->act >= HMS_COUNT(ACTS))
        return;
    bool from_caller = talk->act == HMS__TALK__ACT__CFP || talk->act == HMS__TALK__ACT__ACCEPT ||
                       talk->act == HMS__TALK__ACT__REJECT;
    json_t *fields = json_pack(
        "{so so*}", "conversation",
        json_sprintf("%s#%" PRIu64, hms_address_name(from_caller ? packet->from : packet->to).text,
                     talk->conversation),
        "action", action_name(talk->action));
    if (talk->act == HMS__TALK__ACT__PROPOSE)
        json_object_update_new(fields, json_pack("{sI so}", "cost", (json_int_t)talk->cost,
                                                 "progress", hms_json_number(talk->progress)));
    if (talk->allowance)
        json_object_set_new(fields, "allowance", json_integer((json_int_t)talk->allowance));
    if (talk->report)
        json_object_set_new(fields, "spent", json_integer((json_int_t)talk->report->spent));
    emit(events, ACTS[talk->act], packet->from, packet->to, fields, false);
}

static json_t *count_fields(size_t count) {
    return json_pack("{sI}", "count", (json_int_t)count);
}

static void show_message(hms_events *events, const hms_packet *packet,
                         const Hms__Message *message) {
    static const char *const SIGNALS[] = {"room", "request-deterioration", "close", "wind-down",
                                          "make-way"};
    const char *type = NULL;
    json_t *fields = NULL;
    if (message->body_case == HMS__MESSAGE__BODY_TALK) {
        show_talk(events, packet, message->talk);
    } else if (message->body_case == HMS__MESSAGE__BODY_EVALUATE) {
        type = "evaluate";
        fields = count_fields(message->evaluate->n_points / events->config->space->n);
        json_object_set_new(fields, "level", json_integer(message->evaluate->level));
    } else if (message->body_case == HMS__MESSAGE__BODY_EVALUATED) {
        type = "evaluated";
        fields = count_fields(message->evaluated->n_ids);
    } else if (message->body_case == HMS__MESSAGE__BODY_SOLVE) {
        type = "commission";
        fields = count_fields(message->solve->n_ids);
    } else if (message->body_case == HMS__MESSAGE__BODY_SOLVED) {
        type = "results";
        fields = count_fields(message->solved->n_ids);
    } else if (message->body_case == HMS__MESSAGE__BODY_LIMITS) {
        type = "limits";
        fields = json_pack("{si}", "width", (int)message->limits->width);
    } else if (message->body_case == HMS__MESSAGE__BODY_AWAIT_ROOM) {
        type = "await-room";
    } else if (message->body_case == HMS__MESSAGE__BODY_SIGNAL &&
               (size_t)message->signal->kind < HMS_COUNT(SIGNALS)) {
        type = SIGNALS[message->signal->kind];
    }
    if (type)
        emit(events, type, packet->from, packet->to, fields, false);
}

/* Whether a passing message is to be shown. One that is over the ration is counted instead. */
static bool admit(hms_events *events) {
    bool is_over = events->tapped && events->shown >= events->most_shown;
    events->withheld += is_over;
    return events->tapped && !is_over;
}

/* The first byte of a packed message tells its body. News for the hub has events of its own. */
static bool is_passing(const hms_packet *packet) {
    unsigned body = packet->size ? packet->bytes[0] >> 3U : 0;
    return body && body <= HMS__MESSAGE__BODY_SIGNAL && body != HMS__MESSAGE__BODY_RECALL;
}

void hms_event_of_packet(hms_events *events, const hms_packet *packet) {
    if (!is_passing(packet) || !admit(events))
        return;
    const Hms__Message *message =
        hms_arena_unpack(&events->arena, &hms__message__descriptor, packet->bytes, packet->size);
    if (message)
        show_message(events, packet, message);
    hms_arena_clear(&events->arena);
}

void hms_event_of_fetch(hms_events *events) {
    if (admit(events))
        emit(events, "fetch", HMS_OBJECTIVE, HMS_WORKERS, count_fields(1), false);
}

void hms_event_of_task(hms_events *events, const Hms__Evaluation *task, uint32_t worker) {
    if (!admit(events))
        return;
    const Hms__Model *model = events->config->problem->model;
    emit(events, "solve", HMS_OBJECTIVE, HMS_ADDRESS(HMS_WORKERS, worker),
         json_pack(
             "{sI si sf so* so*}", "id", (json_int_t)task->id, "level", (int)task->level,
             "accuracy", task->level < model->n_accuracy ? model->accuracy[task->level] : 0.0, "x",
             task->n_values > LONGEST_POINT ? NULL : hms_json_numbers(task->values, task->n_values),
             "jacobian", task->jacobian ? json_true() : NULL),
         false);
}

void hms_event_of_result(hms_events *events, const Hms__Evaluation *result) {
    if (!admit(events))
        return;
    emit(events, "solved", HMS_ADDRESS(HMS_WORKERS, result->worker), HMS_OBJECTIVE,
         json_pack("{sI ss so so so*}", "id", (json_int_t)result->id, "status",
                   hms_call_status_name(result->status), "objective",
                   objective_json(events, result->objective), "seconds",
                   hms_json_number(result->seconds), "message",
                   *result->message ? hms_json_text(result->message) : NULL),
         false);
}
