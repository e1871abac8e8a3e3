#include "agents/objective/cache.h"

#include <string.h>

#include "support/memory.h"
#include "support/random.h"

struct hms_cache {
    size_t n, entry_size;
    bool levels_differ;
    char *entries; /* Those of ids 1 to highest. */
    uint64_t highest, count, lowest_free;
    uint32_t *slots; /* Ids, by open addressing; at most half are taken. */
    size_t n_slots;
};

hms_cache *hms_cache_new(size_t n, bool levels_differ) {
    hms_cache *cache = hms_alloc(1, sizeof *cache);
    *cache = (hms_cache){.n = n,
                         .entry_size = sizeof(hms_entry) + n * sizeof(double),
                         .levels_differ = levels_differ,
                         .lowest_free = 1,
                         .slots = hms_alloc(64, sizeof(uint32_t)),
                         .n_slots = 64};
    return cache;
}

void hms_cache_destroy(hms_cache **cache) {
    if (!*cache)
        return;
    free((*cache)->entries);
    free((*cache)->slots);
    free(*cache);
    *cache = NULL;
}

static hms_entry *entry_at(const hms_cache *cache, uint64_t id) {
    return (hms_entry *)(cache->entries + (id - 1) * cache->entry_size);
}

hms_entry *hms_cache_entry(const hms_cache *cache, uint64_t id) {
    bool in_use = id >= 1 && id <= cache->highest && entry_at(cache, id)->stage != HMS_ENTRY_UNUSED;
    return in_use ? entry_at(cache, id) : NULL;
}

/* The slot that holds this evaluation, or the free one where it belongs. */
static uint32_t *slot_of(const hms_cache *cache, const double *values, uint32_t level,
                         bool jacobian) {
    size_t size = cache->n * sizeof *values;
    for (uint64_t at = hms_hash(values, size, 0);; at++) {
        uint32_t *slot = &cache->slots[at & (cache->n_slots - 1)];
        const hms_entry *entry = *slot ? entry_at(cache, *slot) : NULL;
        if (!entry || (memcmp(entry->values, values, size) == 0 && entry->jacobian == jacobian &&
                       (!cache->levels_differ || entry->level == level)))
            return slot;
    }
}

uint64_t hms_cache_find(const hms_cache *cache, const double *values, uint32_t level,
                        bool jacobian) {
    return *slot_of(cache, values, level, jacobian);
}

static void index_entry(hms_cache *cache, uint64_t id) {
    const hms_entry *entry = hms_cache_entry(cache, id);
    uint32_t *slot = entry ? slot_of(cache, entry->values, entry->level, entry->jacobian) : NULL;
    if (slot && (!*slot || id < *slot)) /* Of repeated calls, the first stands for the point. */
        *slot = (uint32_t)id;
}

hms_entry *hms_cache_enter(hms_cache *cache, uint64_t id, const double *values, uint32_t level,
                           bool jacobian) {
    while (cache->highest < id) {
        cache->entries = hms_grow(cache->entries, cache->highest, cache->entry_size);
        entry_at(cache, ++cache->highest)->stage = HMS_ENTRY_UNUSED;
    }
    if (2 * ++cache->count > cache->n_slots) {
        free(cache->slots);
        cache->n_slots *= 2;
        cache->slots = hms_alloc(cache->n_slots, sizeof *cache->slots);
        for (uint64_t other = 1; other <= cache->highest; other++)
            index_entry(cache, other);
    }
    hms_entry *entry = entry_at(cache, id);
    *entry =
        (hms_entry){.stage = HMS_ENTRY_IN_FLIGHT, .level = (uint8_t)level, .jacobian = jacobian};
    memcpy(entry->values, values, cache->n * sizeof *values);
    index_entry(cache, id);
    return entry;
}

uint64_t hms_cache_count(const hms_cache *cache) {
    return cache->count;
}

uint64_t hms_cache_highest_id(const hms_cache *cache) {
    return cache->highest;
}

uint64_t hms_cache_lowest_free_id(hms_cache *cache) {
    while (hms_cache_entry(cache, cache->lowest_free))
        cache->lowest_free++;
    return cache->lowest_free;
}
