#include "agents/common/deme.h"

static void hear_master(const hms_deme_class *class, void *deme, const Hms__Talk *talk) {
    if (talk->act == HMS__TALK__ACT__CFP)
        class->propose(deme, talk);
    else if (talk->act == HMS__TALK__ACT__ACCEPT)
        class->work(deme, talk);
    else if (talk->act == HMS__TALK__ACT__REJECT && class->stand_down)
        class->stand_down(deme, talk);
}

void hms_deme_handle(const hms_deme_class *class, void *deme, hms_address from,
                     const Hms__Message *message) {
    bool is_talk = message->body_case == HMS__MESSAGE__BODY_TALK;
    if (is_talk && from == HMS_MASTER)
        hear_master(class, deme, message->talk);
    else if (is_talk && class->hear_member)
        class->hear_member(deme, from, message->talk);
    else if (message->body_case == HMS__MESSAGE__BODY_EVALUATED && class->take_answer)
        class->take_answer(deme, message->evaluated);
}

void hms_deme_inform(const hms_context *context, uint64_t conversation, Hms__Action action,
                     const Hms__Report *report) {
    Hms__Talk talk = hms_talk(HMS__TALK__ACT__INFORM, conversation, action);
    talk.report = (Hms__Report *)report;
    hms_send(context, HMS_MASTER, &talk);
}
