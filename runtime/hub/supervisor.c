#include "runtime/hub/supervisor.h"

/* An agent that dies this often without getting any further takes the run with it. */
enum { MOST_DEATHS_IN_A_ROW = 8 };
/* A state of more bytes is kept in the store alone. */
enum { LARGE_STATE = 1 << 20 };
/* Idle agents may hold Jacobians of so many bytes together, and so many more if each has a process
 * of its own. The others wait in the store. */
enum { IDLE_JACOBIAN_BYTES = 64 << 20, IDLE_PROCESSES = 2 };

typedef struct {
    Hms__AgentEntry entry;
    hms_buffer state; /* Empty if the entry has a key for it. */
    bool state_is_stored, was_ever_stored;
    bool has_changed; /* It has had packets since that state. */
    hms_packets log;
    hms_packet *unanswered; /* The first of the log to which no answer has been taken. */
    bool saving;
    unsigned deaths;
    uint64_t heavy_since; /* When it last got rows, or a large state; 0 if it holds neither. */
    bool awaits_rows, is_evicted;

    /* Its placement; the peer is 0 while it has none. */
    uint64_t peer, placement;
    long pid;
    char *host;
    uint64_t sent, answered;
    uint64_t preamble;    /* Deliveries that only filled its cache. */
    hms_packet *expected; /* The packet that the next step answers. */
} supervised;

struct hms_supervisor {
    const hms_hub_config *config;
    hms_ending *ending;
    hms_records *records;
    hms_events *events;
    hms_rows *rows;
    hms_packets *queue;
    bool (*acquire_remote)(void *context, hms_peer *peer); /* Or NULL. */
    bool is_adopting, has_diverged;
    uint64_t cache_hits;
    hms_buffer setup; /* Packed, without the prior that only an ensemble needs. */
    supervised **agents;
    size_t n_agents;
    hms_address *gone; /* Since the last checkpoint, which has them. */
    size_t n_gone;
    uint64_t placements, awaited, heavy_count;
    size_t saving, kept_bytes, bytes_in_parts;
};

hms_supervisor *hms_supervisor_new(const hms_hub_config *config, hms_ending *ending,
                                   hms_records *records, hms_events *events, hms_rows *rows,
                                   hms_packets *queue) {
    hms_supervisor *supervisor = hms_alloc(1, sizeof *supervisor);
    *supervisor = (hms_supervisor){.config = config,
                                   .ending = ending,
                                   .records = records,
                                   .events = events,
                                   .rows = rows,
                                   .queue = queue};
    Hms__Setup common = *config->setup;
    common.ensemble = common.ensemble ? &(Hms__EnsembleTask)HMS__ENSEMBLE_TASK__INIT : NULL;
    hms_pack(&common, &supervisor->setup);
    return supervisor;
}

void hms_supervisor_use_remote_hosts(hms_supervisor *supervisor,
                                     bool (*acquire)(void *context, hms_peer *peer)) {
    supervisor->acquire_remote = acquire;
}

void hms_supervisor_set_adopting(hms_supervisor *supervisor, bool is_adopting) {
    supervisor->is_adopting = is_adopting;
}

bool hms_supervisor_has_diverged(const hms_supervisor *supervisor) {
    return supervisor->has_diverged;
}

uint64_t hms_supervisor_cache_hits(const hms_supervisor *supervisor) {
    return supervisor->cache_hits;
}

void hms_supervisor_restore_cache_hits(hms_supervisor *supervisor, uint64_t count) {
    supervisor->cache_hits = count;
}

static void clear_log(hms_supervisor *supervisor, supervised *agent) {
    for (const hms_packet *packet = agent->log.first; packet; packet = packet->next)
        supervisor->kept_bytes -= packet->size;
    hms_packets_clear(&agent->log);
    agent->unanswered = agent->expected = NULL;
}

static void free_agent(hms_supervisor *supervisor, supervised *agent) {
    clear_log(supervisor, agent);
    supervisor->saving -= agent->saving;
    hms_buffer_free(&agent->state);
    free(agent->host);
    free(agent);
}

void hms_supervisor_destroy(hms_supervisor **supervisor) {
    hms_supervisor *self = *supervisor;
    if (!self)
        return;
    for (size_t k = 0; k < self->n_agents; k++)
        free_agent(self, self->agents[k]);
    hms_buffer_free(&self->setup);
    free(self->agents);
    free(self->gone);
    free(self);
    *supervisor = NULL;
}

static void send_frame(const hms_supervisor *supervisor, const supervised *agent,
                       const void *body) {
    Hms__Frame frame = hms_frame_with(body);
    supervisor->config->ports.send(supervisor->config->ports.context, agent->peer, &frame);
}

/* With no bytes, it asks for the agent's state. The answer may come before this returns. */
static void send_delivery(hms_supervisor *supervisor, supervised *agent, hms_address from,
                          const void *bytes, size_t size) {
    Hms__Deliver delivery = HMS__DELIVER__INIT;
    delivery.placement = agent->placement;
    delivery.sequence = ++agent->sent;
    delivery.from = from;
    delivery.message = (ProtobufCBinaryData){size, (uint8_t *)bytes};
    delivery.save = !bytes;
    supervisor->awaited++;
    if (!bytes || hms_rows_attach(supervisor->rows, &delivery))
        send_frame(supervisor, agent, &delivery);
    if (delivery.rows)
        agent->heavy_since = ++supervisor->heavy_count;
    free(delivery.rows);
}

static void announce(const hms_supervisor *supervisor, const supervised *agent,
                     const char *reason) {
    hms_process_info process_info = {agent->entry.agent, agent->entry.parent,
                                     hms_agent_class_of(agent->entry.role)->role, agent->pid,
                                     agent->host};
    hms_event_of_process(supervisor->events, &process_info, reason);
}

static void fill_cache(hms_supervisor *supervisor, supervised *agent) {
    hms_buffer bytes = {0};
    uint64_t after = 0;
    for (Hms__Recall *page; (page = hms_records_recall(supervisor->records, &after));) {
        page->adopt = supervisor->is_adopting;
        Hms__Message message = hms_message_with(page);
        hms_buffer_clear(&bytes);
        hms_pack(&message, &bytes);
        hms_message_free(page);
        agent->preamble++;
        send_delivery(supervisor, agent, HMS_HUB, bytes.data, bytes.size);
    }
    hms_buffer_free(&bytes);
}

/* Many nodes can be lost at once. An agent must not use up its lives on one after the other. */
/* Only the search's own demes and their members do. The others write to the run's record. */
static bool may_travel(const supervised *agent) {
    return !agent->deaths && agent->entry.role >= HMS__ROLE__EVOLUTIONARY &&
           agent->entry.role <= HMS__ROLE__COMPUTATIONAL;
}

/* The Objective agent's state may be large too, but it must stay: it has the cache. */
static bool has_large_search(const supervised *agent) {
    return agent->entry.state_key && agent->entry.role != HMS__ROLE__OBJECTIVE;
}

static void send_state(hms_supervisor *supervisor, const supervised *agent) {
    hms_buffer large = {0}, whole_setup = {0};
    if (agent->entry.role == HMS__ROLE__ENSEMBLE)
        hms_pack(supervisor->config->setup, &whole_setup);
    if (agent->entry.state_key)
        hms_records_read_state(supervisor->records, agent->entry.state_key, &large);
    Hms__Place order = HMS__PLACE__INIT;
    order.placement = agent->placement;
    order.agent = agent->entry.agent;
    order.role = agent->entry.role;
    order.setup = hms_bytes_of(whole_setup.size ? &whole_setup : &supervisor->setup);
    order.state = hms_bytes_of(agent->entry.state_key ? &large : &agent->state);
    if (large.size || !agent->entry.state_key)
        send_frame(supervisor, agent, &order);
    hms_buffer_free(&large);
    hms_buffer_free(&whole_setup);
}

static void place(hms_supervisor *supervisor, supervised *agent) {
    const hms_hub_ports *ports = &supervisor->config->ports;
    hms_peer peer;
    hms_error error;
    bool is_remote = supervisor->acquire_remote && may_travel(agent) &&
                     supervisor->acquire_remote(ports->context, &peer);
    if (!is_remote && !ports->acquire(ports->context, &peer, &error)) {
        hms_ending_fail(supervisor->ending, "%s", error.text);
        return;
    }
    free(agent->host);
    agent->host = hms_copy_text(peer.host);
    agent->peer = peer.id;
    agent->pid = peer.pid;
    agent->placement = ++supervisor->placements;
    agent->sent = agent->answered = agent->preamble = 0;
    agent->expected = agent->log.first;
    agent->entry.paused = agent->is_evicted = false;
    agent->heavy_since = has_large_search(agent) ? ++supervisor->heavy_count : 0;
    announce(supervisor, agent, NULL);

    send_state(supervisor, agent);
    if (agent->entry.role == HMS__ROLE__OBJECTIVE)
        fill_cache(supervisor, agent);
    for (const hms_packet *packet = agent->log.first; packet; packet = packet->next)
        send_delivery(supervisor, agent, packet->from, packet->bytes, packet->size);
    if (agent->saving)
        send_delivery(supervisor, agent, HMS_HUB, NULL, 0);
}

static void unplace(hms_supervisor *supervisor, supervised *agent, bool is_alive,
                    const char *reason) {
    if (!agent->peer)
        return;
    announce(supervisor, agent, reason);
    supervisor->awaited -= agent->sent - agent->answered;
    if (is_alive) {
        Hms__Vacate order = HMS__VACATE__INIT;
        order.placement = agent->placement;
        send_frame(supervisor, agent, &order);
        supervisor->config->ports.release(supervisor->config->ports.context, agent->peer);
    }
    agent->peer = 0;
}

void hms_supervisor_add(hms_supervisor *supervisor, const Hms__AgentEntry *entry,
                        ProtobufCBinaryData state, bool stored) {
    if (!hms_agent_class_of(entry->role))
        return;
    supervised *agent = hms_alloc(1, sizeof *agent);
    agent->entry = (Hms__AgentEntry)HMS__AGENT_ENTRY__INIT;
    agent->entry.agent = entry->agent;
    agent->entry.role = entry->role;
    agent->entry.parent = entry->parent;
    agent->entry.paused = entry->paused;
    agent->entry.state_key = entry->state_key;
    agent->state_is_stored = agent->was_ever_stored = stored;
    /* What it adopts from the store is in no state of its own yet. */
    agent->has_changed = entry->role == HMS__ROLE__OBJECTIVE && supervisor->is_adopting;
    hms_buffer_add(&agent->state, state.data, state.len);
    HMS_PUSH(supervisor->agents, supervisor->n_agents, agent);
    agent->is_evicted = has_large_search(agent);
    if (!entry->paused && !agent->is_evicted)
        place(supervisor, agent);
}

static void ask_for_state(hms_supervisor *supervisor, supervised *agent) {
    if (!agent->has_changed || agent->saving || !agent->peer)
        return;
    agent->saving = true;
    supervisor->saving++;
    send_delivery(supervisor, agent, HMS_HUB, NULL, 0);
}

static void pause_agent(hms_supervisor *supervisor, supervised *agent) {
    agent->entry.paused = true;
    ask_for_state(supervisor, agent);
    if (!agent->saving)
        unplace(supervisor, agent, true, "paused");
}

static size_t jacobian_bytes(const hms_supervisor *supervisor) {
    const Hms__Setup *setup = supervisor->config->setup;
    return setup->residuals * setup->n_parameters * sizeof(double);
}

static bool is_idle_and_heavy(const supervised *agent) {
    return agent->peer && agent->heavy_since && !agent->awaits_rows && !agent->saving &&
           agent->sent == agent->answered;
}

/* A paused search keeps its Jacobian, and there may be dozens. */
static void make_room_for(hms_supervisor *supervisor, const supervised *needy) {
    size_t idle = 0, allowed = IDLE_JACOBIAN_BYTES / jacobian_bytes(supervisor);
    supervised *oldest = NULL;
    for (size_t k = 0; k < supervisor->n_agents; k++) {
        supervised *agent = supervisor->agents[k];
        if (agent == needy || !is_idle_and_heavy(agent))
            continue;
        idle++;
        oldest = !oldest || agent->heavy_since < oldest->heavy_since ? agent : oldest;
    }
    if (!oldest || idle <= allowed + (supervisor->config->options.mortal ? IDLE_PROCESSES : 0))
        return;
    oldest->is_evicted = true;
    ask_for_state(supervisor, oldest);
    if (!oldest->saving)
        unplace(supervisor, oldest, true, "paused");
}

static void remove_agent(hms_supervisor *supervisor, size_t index, const char *reason) {
    supervised *agent = supervisor->agents[index];
    unplace(supervisor, agent, true, reason);
    if (agent->was_ever_stored)
        HMS_PUSH(supervisor->gone, supervisor->n_gone, agent->entry.agent);
    free_agent(supervisor, agent);
    HMS_REMOVE(supervisor->agents, supervisor->n_agents, index);
}

void hms_supervisor_dismiss(hms_supervisor *supervisor, hms_address address, bool pause) {
    for (size_t k = supervisor->n_agents; k-- > 0;) {
        supervised *agent = supervisor->agents[k];
        bool is_member =
            agent->entry.role == HMS__ROLE__COMPUTATIONAL && agent->entry.parent == address;
        if (agent->entry.agent != address && !is_member)
            continue;
        if (pause)
            pause_agent(supervisor, agent);
        else
            remove_agent(supervisor, k, "finished");
    }
}

void hms_supervisor_clear(hms_supervisor *supervisor, const char *reason) {
    while (supervisor->n_agents)
        remove_agent(supervisor, supervisor->n_agents - 1, reason);
    supervisor->n_gone = 0;
    supervisor->has_diverged = false;
}

static supervised *find(const hms_supervisor *supervisor, hms_address address) {
    for (size_t k = 0; k < supervisor->n_agents; k++)
        if (supervisor->agents[k]->entry.agent == address)
            return supervisor->agents[k];
    return NULL;
}

/* What a paused deme said to its members as it was paused can only be rejections. They change
 * nothing, and must not take the processes that the deme has just given back. */
static bool sleeps_through(const hms_supervisor *supervisor, const supervised *agent,
                           hms_address from) {
    const supervised *sender = find(supervisor, from);
    return agent->entry.role == HMS__ROLE__COMPUTATIONAL && sender && sender->entry.paused;
}

void hms_supervisor_deliver(hms_supervisor *supervisor, hms_packet *packet) {
    supervised *agent = find(supervisor, packet->to);
    bool grows =
        agent && (packet->from == HMS_OBJECTIVE || (!agent->peer && has_large_search(agent)));
    if (grows && agent->entry.agent != HMS_MASTER && jacobian_bytes(supervisor) > LARGE_STATE)
        make_room_for(supervisor, agent);
    if (agent && !agent->peer && !sleeps_through(supervisor, agent, packet->from))
        place(supervisor, agent);
    if (!agent || !agent->peer) {
        free(packet);
        return;
    }
    hms_packets_push(&agent->log, packet);
    supervisor->kept_bytes += packet->size;
    agent->has_changed = true;
    agent->awaits_rows &= packet->from != HMS_OBJECTIVE;
    agent->unanswered = agent->unanswered ? agent->unanswered : packet;
    agent->expected = agent->expected ? agent->expected : packet;
    send_delivery(supervisor, agent, packet->from, packet->bytes, packet->size);
}

static void replace(hms_supervisor *supervisor, supervised *agent, bool is_alive,
                    const char *cause) {
    hms_name name = hms_address_name(agent->entry.agent);
    bool was_pausing = agent->entry.paused;
    unplace(supervisor, agent, is_alive, cause);
    if (++agent->deaths >= MOST_DEATHS_IN_A_ROW || !supervisor->config->options.mortal) {
        hms_ending_fail(supervisor->ending, "the agent %s keeps dying: %s. Is it out of memory?",
                        name.text, cause);
        return;
    }
    hms_events_warn(supervisor->events, "%s is started again: %s", name.text, cause);
    place(supervisor, agent);
    agent->entry.paused = was_pausing;
}

static uint64_t hash_of(const Hms__Step *step) {
    uint64_t hash = step->cache_hits;
    for (size_t k = 0; k < step->n_packets; k++)
        hash = hms_hash(step->packets[k]->message.data, step->packets[k]->message.len,
                        hash + step->packets[k]->to);
    return hash;
}

static void take_state(hms_supervisor *supervisor, supervised *agent, ProtobufCBinaryData state) {
    hms_buffer_free(&agent->state);
    agent->entry.state_key = 0;
    /* Another version of the search reads the Master's snapshot, so that stays whole. */
    if (state.len > LARGE_STATE && agent->entry.agent != HMS_MASTER) {
        agent->entry.state_key = hms_records_add_state(supervisor->records, state);
        supervisor->bytes_in_parts += state.len;
    } else {
        hms_buffer_add(&agent->state, state.data, state.len);
    }
    clear_log(supervisor, agent);
    agent->saving = agent->has_changed = agent->state_is_stored = false;
    agent->deaths = 0;
    supervisor->saving--;
    if (agent->entry.paused || agent->is_evicted)
        unplace(supervisor, agent, true, "paused");
}

static void take_answer(hms_supervisor *supervisor, supervised *agent, const Hms__Step *step) {
    hms_packet *packet = agent->expected;
    agent->expected = packet->next;
    if (packet != agent->unanswered) {
        /* Another build or another kind of processor may round otherwise. */
        supervisor->has_diverged |= hash_of(step) != packet->answer_hash;
        return;
    }
    agent->unanswered = packet->next;
    agent->deaths = 0;
    supervisor->cache_hits += step->cache_hits;
    for (size_t k = 0; k < step->n_packets; k++) {
        hms_packets_copy_in(supervisor->queue, step->packets[k]);
        agent->awaits_rows |= step->packets[k]->to == HMS_OBJECTIVE;
    }
    if (supervisor->config->options.mortal)
        packet->answer_hash = hash_of(step);
    else if (!agent->unanswered)
        clear_log(supervisor, agent);
}

static supervised *agent_on(const hms_supervisor *supervisor, uint64_t peer) {
    for (size_t k = 0; k < supervisor->n_agents; k++)
        if (supervisor->agents[k]->peer == peer)
            return supervisor->agents[k];
    return NULL;
}

void hms_supervisor_take_step(hms_supervisor *supervisor, uint64_t peer, const Hms__Step *step) {
    supervised *agent = agent_on(supervisor, peer);
    if (!agent || step->placement != agent->placement || step->sequence <= agent->answered)
        return;
    if (*step->fault) {
        hms_ending_fail(supervisor->ending, "the stored state of %s does not fit this hms: %s",
                        hms_address_name(agent->entry.agent).text, step->fault);
        unplace(supervisor, agent, true, "its state cannot be read");
        return;
    }
    if (step->lost_track || step->sequence != agent->answered + 1 || step->sequence > agent->sent) {
        replace(supervisor, agent, true, "it lost track of its messages");
        return;
    }
    agent->answered++;
    supervisor->awaited--;
    if (step->sequence <= agent->preamble)
        return;
    if (agent->expected)
        take_answer(supervisor, agent, step);
    else
        take_state(supervisor, agent, step->state);
}

void hms_supervisor_lose(hms_supervisor *supervisor, uint64_t peer, const char *cause) {
    supervised *agent = agent_on(supervisor, peer);
    if (agent)
        replace(supervisor, agent, false, cause);
}

bool hms_supervisor_gather_states(hms_supervisor *supervisor) {
    bool in_turn = jacobian_bytes(supervisor) > LARGE_STATE;
    for (size_t k = 0; k < supervisor->n_agents && !(in_turn && supervisor->saving); k++)
        ask_for_state(supervisor, supervisor->agents[k]);
    return supervisor->saving > 0;
}

bool hms_supervisor_is_busy(const hms_supervisor *supervisor) {
    return supervisor->awaited > 0;
}

bool hms_supervisor_is_saving(const hms_supervisor *supervisor) {
    return supervisor->saving > 0;
}

bool hms_supervisor_is_whole(const hms_supervisor *supervisor) {
    for (size_t k = 0; k < supervisor->n_agents; k++)
        if (supervisor->agents[k]->has_changed ||
            (!supervisor->agents[k]->peer && !supervisor->agents[k]->entry.paused &&
             !supervisor->agents[k]->is_evicted))
            return false;
    return true;
}

size_t hms_supervisor_kept_bytes(const hms_supervisor *supervisor) {
    return supervisor->kept_bytes;
}

size_t hms_supervisor_record(hms_supervisor *supervisor, Hms__HubState *state,
                             Hms__Checkpoint *checkpoint) {
    HMS_SET_ARRAY(checkpoint, gone, supervisor->gone, supervisor->n_gone);
    supervisor->n_gone = 0;
    for (size_t k = 0; k < supervisor->n_agents; k++) {
        supervised *agent = supervisor->agents[k];
        HMS_PUSH(state->agents, state->n_agents, hms_message_clone(&agent->entry));
        if (agent->entry.state_key)
            HMS_PUSH(checkpoint->state_keys, checkpoint->n_state_keys, agent->entry.state_key);
        if (agent->state_is_stored)
            continue;
        Hms__Snapshot *snapshot = hms_message_new(&hms__snapshot__descriptor);
        snapshot->agent = agent->entry.agent;
        snapshot->state.data = hms_copy(agent->state.data, agent->state.size, 1);
        snapshot->state.len = agent->state.size;
        HMS_PUSH(checkpoint->snapshots, checkpoint->n_snapshots, snapshot);
        agent->state_is_stored = agent->was_ever_stored = true;
    }
    size_t bytes = supervisor->bytes_in_parts;
    supervisor->bytes_in_parts = 0;
    return bytes;
}
