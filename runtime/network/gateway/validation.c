#include "runtime/network/gateway/validation.h"

#include <math.h>
#include <string.h>

#include "agents/common/agent.h"
#include "problem/observations.h"
#include "problem/parameters.h"
#include "solvers/forward/model.h"

enum { BASE_BYTES = 16 << 20, MOST_BYTES = 1 << 30, MATRICES_IN_A_STATE = 8 };

size_t hms_largest_message(const Hms__Problem *problem) {
    size_t n = problem->n_parameters, matrix = (hms_problem_outputs(problem) + n) * n;
    return (size_t)fmin(BASE_BYTES + MATRICES_IN_A_STATE * sizeof(double) * matrix, MOST_BYTES);
}

static const char *validate_result(const Hms__Problem *problem, const Hms__Evaluation *result) {
    size_t outputs = hms_problem_outputs(problem) * (result->jacobian ? problem->n_parameters : 1);
    if (result->status > HMS_CALL_UNAVAILABLE)
        return "a result of an unknown status";
    if (result->n_values != hms_problem_searched(problem))
        return "a result with the wrong number of parameters";
    if (result->n_outputs != (result->status == HMS_CALL_OK ? outputs : 0))
        return "a result with the wrong number of outputs";
    if (strlen(result->message) >= sizeof((hms_error *)0)->text)
        return "a result with an overlong message";
    return NULL;
}

const char *hms_validate_results(const Hms__Problem *problem, const Hms__Done *done) {
    const char *fault = NULL;
    for (size_t k = 0; k < done->n_results && !fault; k++)
        fault = validate_result(problem, done->results[k]);
    return fault;
}

static bool is_sized(size_t count, size_t expected) {
    return !count || count == expected;
}

static bool fits(const ProtobufCMessage *message, size_t n) {
    if (message->descriptor == &hms__individual__descriptor) {
        const Hms__Individual *individual = (const Hms__Individual *)message;
        return individual->n_point == n && is_sized(individual->n_covariance, n * n) &&
               is_sized(individual->undetermined.len, n);
    }
    if (message->descriptor == &hms__report__descriptor) {
        const Hms__Report *report = (const Hms__Report *)message;
        return is_sized(report->n_mean, n) && is_sized(report->n_child, n);
    }
    if (message->descriptor == &hms__talk__descriptor) {
        const Hms__Talk *talk = (const Hms__Talk *)message;
        return (unsigned)talk->act <= HMS__TALK__ACT__INFORM && talk->n_probes % n == 0 &&
               (talk->act != HMS__TALK__ACT__INFORM || talk->report);
    }
    return true;
}

/* Whether every point in the message, however deep, is of the problem's dimension. */
static bool fits_throughout(const ProtobufCMessage *message, size_t n) {
    bool sound = fits(message, n);
    const char *bytes = (const char *)message;
    for (size_t f = 0; sound && f < message->descriptor->n_fields; f++) {
        const ProtobufCFieldDescriptor *field = &message->descriptor->fields[f];
        if (field->type != PROTOBUF_C_TYPE_MESSAGE || field->flags & PROTOBUF_C_FIELD_FLAG_ONEOF)
            continue;
        ProtobufCMessage *const *inner = (const void *)(bytes + field->offset);
        size_t count = *inner != NULL;
        if (field->label == PROTOBUF_C_LABEL_REPEATED) {
            memcpy(&count, bytes + field->quantifier_offset, sizeof count);
            inner = (const void *)*inner;
        }
        for (size_t k = 0; sound && inner && k < count; k++)
            sound = fits_throughout(inner[k], n);
    }
    return sound;
}

static bool is_evaluable(const Hms__Problem *problem, const Hms__Evaluate *request) {
    bool sound = request->n_points % hms_problem_searched(problem) == 0 &&
                 request->level < hms_problem_levels(problem) &&
                 (!request->wants_jacobian || problem->model->has_jacobian);
    for (size_t k = 0; sound && k < request->n_points; k++)
        sound = !isnan(request->points[k]);
    return sound;
}

/* A deme spawns and dismisses its own members; the rest of the hub's services are not for it. */
static bool may_say(const Hms__Problem *problem, const Hms__Packet *packet,
                    const Hms__Message *message) {
    switch (message->body_case) {
    case HMS__MESSAGE__BODY_TALK:
        return packet->to == HMS_MASTER || HMS_ADDRESS_KIND(packet->to) == HMS_DEME ||
               HMS_ADDRESS_KIND(packet->to) == HMS_MEMBER;
    case HMS__MESSAGE__BODY_EVALUATE:
        return packet->to == HMS_OBJECTIVE && is_evaluable(problem, message->evaluate) &&
               !message->evaluate->n_stored;
    case HMS__MESSAGE__BODY_SPAWN:
        return message->spawn->role == HMS__ROLE__COMPUTATIONAL &&
               HMS_ADDRESS_KIND(message->spawn->agent) == HMS_MEMBER &&
               message->spawn->parent == packet->from;
    case HMS__MESSAGE__BODY_DISMISS:
        return HMS_ADDRESS_KIND(message->dismiss->agent) == HMS_MEMBER;
    case HMS__MESSAGE__BODY_SOLVE:
    case HMS__MESSAGE__BODY_SOLVED:
    case HMS__MESSAGE__BODY_EVALUATED:
    case HMS__MESSAGE__BODY_RECALL:
    case HMS__MESSAGE__BODY_LIMITS:
    case HMS__MESSAGE__BODY_SIGNAL:
    case HMS__MESSAGE__BODY_HALT:
    case HMS__MESSAGE__BODY_FOUND:
    case HMS__MESSAGE__BODY_SHAPE:
    case HMS__MESSAGE__BODY_SAMPLE:
    case HMS__MESSAGE__BODY_REVIEW:
    case HMS__MESSAGE__BODY_ESTIMATE:
        return false;
    default:
        return packet->to == HMS_HUB;
    }
}

static const char *validate_packet(const Hms__Problem *problem, const Hms__Packet *packet) {
    Hms__Message *message =
        hms_unpack(&hms__message__descriptor, packet->message.data, packet->message.len);
    const char *fault = NULL;
    if (!message || !hms_chosen(message))
        fault = "a message that cannot be read";
    else if (!may_say(problem, packet, message))
        fault = "a message that no agent on a node sends";
    else if (!fits_throughout(hms_chosen(message), hms_problem_searched(problem)))
        fault = "a message that does not fit the problem";
    hms_message_free(message);
    return fault;
}

const char *hms_validate_step(const Hms__Problem *problem, hms_address agent,
                              const Hms__Step *step) {
    const char *fault = NULL;
    for (size_t k = 0; k < step->n_packets && !fault; k++)
        fault = step->packets[k]->from == agent ? validate_packet(problem, step->packets[k])
                                                : "a message in another agent's name";
    return fault;
}
