#include "agents/common/agent.h"

Hms__Message hms_message_with(const void *body) {
    Hms__Message message = HMS__MESSAGE__INIT;
    hms_choose(&message, body);
    return message;
}

void hms_send(const hms_context *context, hms_address to, const void *body) {
    Hms__Message message = hms_message_with(body);
    context->post(context->host, to, &message);
}

void hms_send_signal(const hms_context *context, hms_address to, Hms__Signal__Kind kind) {
    Hms__Signal signal = HMS__SIGNAL__INIT;
    signal.kind = kind;
    hms_send(context, to, &signal);
}

void hms_send_spawn(const hms_context *context, hms_address agent, Hms__Role role,
                    hms_address parent, const void *state) {
    hms_buffer bytes = {0};
    hms_pack(state, &bytes);
    Hms__Spawn spawn = HMS__SPAWN__INIT;
    spawn.agent = agent;
    spawn.role = role;
    spawn.parent = parent;
    spawn.state = (ProtobufCBinaryData){bytes.size, (uint8_t *)bytes.data};
    hms_send(context, HMS_HUB, &spawn);
    hms_buffer_free(&bytes);
}

void hms_send_dismiss(const hms_context *context, hms_address agent, bool pause) {
    Hms__Dismiss dismiss = HMS__DISMISS__INIT;
    dismiss.agent = agent;
    dismiss.pause = pause;
    hms_send(context, HMS_HUB, &dismiss);
}

void hms_send_halt(const hms_context *context, Hms__Ending ending, double unseen) {
    Hms__Halt halt = HMS__HALT__INIT;
    halt.ending = ending;
    halt.unseen = unseen;
    hms_send(context, HMS_HUB, &halt);
}

Hms__Talk hms_talk(Hms__Talk__Act act, uint64_t conversation, Hms__Action action) {
    Hms__Talk talk = HMS__TALK__INIT;
    talk.act = act;
    talk.conversation = conversation;
    talk.action = action;
    return talk;
}

hms_random hms_context_random(const hms_context *context) {
    return hms_random_stream(context->setup->seed, context->self);
}
