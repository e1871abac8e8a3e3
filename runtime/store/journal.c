#include "runtime/store/journal.h"

#include <pthread.h>
#include <stdatomic.h>
#include <string.h>

enum {
    LONGEST_WAIT_NS = 500 * 1000 * 1000,
    /* A queue of the first size is worth a commit; at the second the hub waits for the disk. */
    WORTH_WRITING = 4 << 20,
    LARGEST_QUEUE = 16 << 20,
};

struct hms_journal {
    hms_store *store;
    hms_journal_notify notify;
    void *context;
    pthread_t thread;

    /* Whoever takes both takes this one first. It guards the store and the fields below it. */
    pthread_mutex_t store_lock;
    hms_buffer batch;
    hms_arena arena;
    uint64_t written;
    hms_error error;

    pthread_mutex_t queue_lock;
    pthread_cond_t called;
    hms_buffer queue; /* Each record's size, then its bytes. */
    uint64_t added;
    bool urgent, closing;

    atomic_uint_fast64_t committed;
    atomic_bool failed;
    atomic_int borrowers;
};

/* Needs the store's lock. */
static void write_queue(hms_journal *journal) {
    pthread_mutex_lock(&journal->queue_lock);
    hms_buffer batch = journal->queue;
    journal->queue = journal->batch;
    journal->written = journal->added;
    pthread_mutex_unlock(&journal->queue_lock);

    size_t size = 0;
    for (size_t at = 0; at < batch.size && !journal->failed; at += sizeof size + size) {
        memcpy(&size, batch.data + at, sizeof size);
        const Hms__Record *record = hms_arena_unpack(&journal->arena, &hms__record__descriptor,
                                                     batch.data + at + sizeof size, size);
        journal->failed = !hms_store_add(journal->store, hms_chosen(record), &journal->error);
        hms_arena_clear(&journal->arena);
    }
    hms_buffer_clear(&batch);
    journal->batch = batch;
}

hms_store *hms_journal_borrow(hms_journal *journal) {
    journal->borrowers++;
    pthread_mutex_lock(&journal->store_lock);
    journal->borrowers--;
    write_queue(journal);
    return journal->store;
}

void hms_journal_return(hms_journal *journal) {
    pthread_mutex_unlock(&journal->store_lock);
}

void hms_journal_commit(hms_journal *journal) {
    hms_store *store = hms_journal_borrow(journal);
    if (!journal->failed && hms_store_commit(store, &journal->error))
        journal->committed = journal->written;
    else
        journal->failed = true;
    hms_journal_return(journal);
}

/* Returns false once the journal closes. */
static bool wait_for_work(hms_journal *journal) {
    struct timespec deadline;
    clock_gettime(CLOCK_MONOTONIC, &deadline);
    deadline.tv_nsec += LONGEST_WAIT_NS;
    deadline.tv_sec += deadline.tv_nsec / 1000000000;
    deadline.tv_nsec %= 1000000000;
    pthread_mutex_lock(&journal->queue_lock);
    while (!journal->urgent && !journal->closing &&
           pthread_cond_timedwait(&journal->called, &journal->queue_lock, &deadline) == 0)
        continue;
    journal->urgent = false;
    bool open = !journal->closing;
    pthread_mutex_unlock(&journal->queue_lock);
    return open;
}

static void *keep_committing(void *context) {
    hms_journal *journal = context;
    while (wait_for_work(journal)) {
        /* A mutex is not fair: commits back to back would keep a waiting hub out for good. */
        while (journal->borrowers)
            sched_yield();
        hms_journal_commit(journal);
        journal->notify(journal->context);
    }
    return NULL;
}

hms_journal *hms_journal_new(hms_store *store, hms_journal_notify notify, void *context) {
    hms_journal *journal = hms_alloc(1, sizeof *journal);
    journal->store = store;
    journal->notify = notify;
    journal->context = context;
    pthread_mutex_init(&journal->store_lock, NULL);
    pthread_mutex_init(&journal->queue_lock, NULL);
    pthread_condattr_t steady;
    pthread_condattr_init(&steady);
    pthread_condattr_setclock(&steady, CLOCK_MONOTONIC);
    pthread_cond_init(&journal->called, &steady);
    pthread_condattr_destroy(&steady);
    if (notify && pthread_create(&journal->thread, NULL, keep_committing, journal) != 0) {
        hms_fail(&journal->error, HMS_FAILED, "cannot start a thread to write the store");
        journal->failed = true;
        journal->notify = NULL;
    }
    return journal;
}

void hms_journal_destroy(hms_journal **journal) {
    hms_journal *self = *journal;
    if (!self)
        return;
    pthread_mutex_lock(&self->queue_lock);
    self->closing = true;
    pthread_cond_signal(&self->called);
    pthread_mutex_unlock(&self->queue_lock);
    if (self->notify)
        pthread_join(self->thread, NULL);
    if (self->written != self->committed)
        hms_store_roll_back(self->store);
    hms_buffer_free(&self->queue);
    hms_buffer_free(&self->batch);
    hms_arena_free(&self->arena);
    free(self);
    *journal = NULL;
}

/* Passing through the queue would take two more copies. */
static uint64_t add_directly(hms_journal *journal, const void *body) {
    hms_store *store = hms_journal_borrow(journal);
    journal->failed = journal->failed || !hms_store_add(store, body, &journal->error);
    journal->added++;
    hms_journal_return(journal);
    hms_journal_commit(journal);
    return journal->added;
}

uint64_t hms_journal_add(hms_journal *journal, const void *body, bool urgent) {
    Hms__Record record = HMS__RECORD__INIT;
    hms_choose(&record, body);
    size_t size = hms__record__get_packed_size(&record);
    if (size > LARGEST_QUEUE)
        return add_directly(journal, body);

    pthread_mutex_lock(&journal->queue_lock);
    hms_buffer_add(&journal->queue, &size, sizeof size);
    hms__record__pack(&record, hms_buffer_extend(&journal->queue, size));
    uint64_t number = ++journal->added;
    size_t queued = journal->queue.size;
    if ((urgent || queued > WORTH_WRITING) && !journal->urgent) {
        journal->urgent = true;
        pthread_cond_signal(&journal->called);
    }
    pthread_mutex_unlock(&journal->queue_lock);

    if (queued > (journal->notify ? LARGEST_QUEUE : WORTH_WRITING))
        hms_journal_commit(journal);
    return number;
}

uint64_t hms_journal_added(const hms_journal *journal) {
    return journal->added;
}

uint64_t hms_journal_committed(const hms_journal *journal) {
    return journal->committed;
}

const hms_error *hms_journal_failure(const hms_journal *journal) {
    return journal->failed ? &journal->error : NULL;
}

Hms__Answer *hms_journal_answer(hms_journal *journal, const Hms__Query *query, hms_error *error) {
    Hms__Answer *answer = hms_store_answer(hms_journal_borrow(journal), query, error);
    hms_journal_return(journal);
    return answer;
}
