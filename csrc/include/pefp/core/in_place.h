/* How records move in the memory of memory.h, where the core reads each in place.
 * Like pefp.h, which follows it, this has no include guard. */

typedef const PefpMemory* PefpLines;

typedef struct {
  PefpRecord path;
  PefpTable nodes;
  PefpLanes successors;
} PefpLine;

/* Copies the words that record `from` uses. A macro, since OpenCL C 1.2 has no generic pointers. */
#define PEFP_COPY_RECORD(to, from, words)                                       \
  do {                                                                          \
    const PefpWord used = PEFP_NODES + (from)[PEFP_HOPS];                       \
    PEFP_COPY_CHUNK(to, from);                                                  \
    PEFP_ROLLED                                                                 \
    for (PefpWord i = PEFP_CHUNK_WORDS; (words) > PEFP_CHUNK_WORDS && i < used; \
         i += PEFP_CHUNK_WORDS) {                                               \
      const PefpWord at = pefp_min(i, (words) - PEFP_CHUNK_WORDS);              \
      PEFP_COPY_CHUNK((to) + at, (from) + at);                                  \
    }                                                                           \
  } while (0)

/* On chip, 32 bits are enough, and they take a GPU half as many registers. */
static inline PefpWord pefp_offset(PefpWord index, PefpWord words) { return index * words; }

static inline PefpRecord pefp_read(PefpStack area, PefpWord index, PefpWord words) {
  return area + pefp_offset(index, words);
}

static inline PefpRecord pefp_pop(PefpStack stack, PefpWord index, PefpWord words) {
  return pefp_read(stack, index, words);
}

static inline void pefp_write_extended(PefpArea area, PefpWord index, PefpWord words,
                                       PefpRecord path, PefpWord node, PefpWord first,
                                       PefpWord count) {
  PefpArea record = area + pefp_offset(index, words);
  const PefpWord hops = path[PEFP_HOPS];
  PEFP_COPY_RECORD(record, path, words);
  record[PEFP_HOPS] = hops + 1;
  record[PEFP_FIRST] = first;
  record[PEFP_COUNT] = count;
  record[PEFP_NODES + hops] = node;
}

/* Writes a record off chip, with `count` in place of its own. */
static inline void pefp_store(PefpOutput area, size_t index, PefpWord words, PefpRecord path,
                              PefpWord count) {
  PefpOutput record = area + index * words;
  PEFP_COPY_RECORD(record, path, words);
  record[PEFP_COUNT] = count;
}

static inline void pefp_load(PefpArea area, PefpWord index, PefpWord words, PefpInput source,
                             size_t source_index) {
  PEFP_COPY_RECORD(area + pefp_offset(index, words), source + source_index * words, words);
}

static inline PefpLine pefp_expand(PefpLines memory, PefpWord index, PefpSetting setting) {
  PefpRecord path = pefp_read(memory->processing, index, setting.record_words);
  PefpTable nodes = memory->edges + path[PEFP_FIRST];
  const PefpLine line = {path, nodes, pefp_load_lanes(nodes, setting.lanes)};
  return line;
}

static inline PefpList pefp_list(const PefpMemory* memory, PefpWord child, PefpWord node) {
  (void)child;
  return memory->lists + (size_t)node * PEFP_LIST_WORDS;
}

/* Adds the children of a line, whose successors are `nodes`, to the list. */
static inline PefpWord pefp_add_children(const PefpMemory* memory, PefpWord children, PefpWord line,
                                         PefpTable nodes, PefpWord onward) {
  for (onward &= PEFP_ALL_LANES; onward != 0; onward &= onward - 1) {
    const PefpChild child = {line, nodes[PEFP_LOWEST_BIT(onward)]};
    memory->children[children++] = child;
  }
  return children;
}
