/* Pre-BFS by one work-group, in its own scratch memory. It keeps the edges that prepare/pre_bfs.hpp
 * keeps, in the same steps, and writes them as format.h describes. The whole group makes every call
 * to a function that has a barrier. A step that is not needed is run on nothing, and not skipped,
 * since PoCL copies the code that follows a branch around a barrier.
 *
 * A hash table gives a slot to each node that is reached, so the scratch need not grow with the
 * graph. The parts of the scratch are:
 *   keys     for each slot, its node; at the end, the node's number in the subgraph
 *   marks    for each slot, 16 bits for each ball. The lowest that is set is the node's distance
 *   queues   for each ball, its slots by rising distance
 *   levels   for each ball, where each distance starts in its queue
 *   sums     for each ball, the edges that leave the nodes before each entry of its queue. So the
 *            edges of any levels are one range, which the work-items share evenly
 *   found    the edges that are kept, as the slots of their tails and heads
 */
#include "batch.h"

/* The ball around the source, and that around the target. They also index an edge's ends. */
enum { PEFP_FORWARD, PEFP_BACKWARD };
/* Counters in local memory, after those for the sizes of the two balls. */
enum { PEFP_FOUND = 2 };

typedef struct {
  PefpBatchHeader header;
  PefpTable out_offsets, out_nodes, in_offsets, in_nodes, ranks;
  PefpArea counters;
  PefpOutput scratch;
  PefpWord source, target;
  PefpWord least_rank, visible_ranks;
  PefpWord steps;
} PefpSearch;

#define PEFP_PART(search, name) ((search)->scratch + (search)->header.name##_at)

static inline PefpOutput pefp_queue(const PefpSearch* search, PefpWord ball) {
  return search->scratch + (search->header.queues_at + ball * search->header.most_reached);
}
static inline PefpOutput pefp_sums(const PefpSearch* search, PefpWord ball) {
  return search->scratch + (search->header.sums_at + ball * (search->header.most_reached + 1));
}
static inline PefpOutput pefp_levels(const PefpSearch* search, PefpWord ball) {
  return search->scratch + (search->header.levels_at + ball * PEFP_LEVELS);
}
static inline PefpTable pefp_offsets(const PefpSearch* search, PefpWord ball) {
  /* Reading both keeps them in registers. */
  const PefpTable out = search->out_offsets, in = search->in_offsets;
  return ball == PEFP_FORWARD ? out : in;
}

/* The node where a ball's paths end, which it never enters. */
static inline PefpWord pefp_far_end(const PefpSearch* search, PefpWord ball) {
  return ball == PEFP_FORWARD ? search->target : search->source;
}

static inline bool pefp_hides(const PefpSearch* search, PefpWord node) {
  return search->header.has_ranks &&
         search->ranks[node] - search->least_rank >= search->visible_ranks;
}

static inline PefpWord pefp_marks_in(PefpWord marks, PefpWord ball) {
  return marks >> 16 * ball & 0xffff;
}

/* PEFP_NONE if the ball lacks the node. */
static inline PefpWord pefp_distance(const PefpSearch* search, PefpWord ball, PefpWord slot) {
  return PEFP_LOWEST_BIT(pefp_marks_in(PEFP_PART(search, marks)[slot], ball));
}

/* The node's slot, or PEFP_NONE unless it `adds` one. Some slot is always free. */
static inline PefpWord pefp_slot(const PefpSearch* search, PefpWord node, bool adds) {
  PefpWord slot = mul_hi(node * 0x9e3779b1U, search->header.slots);
  PEFP_ROLLED
  while (true) {
    PefpOutput place = search->scratch + slot;
    const PefpWord key = adds ? pefp_set_if_none(place, node) : *place;
    if (key == node || key == PEFP_NONE) return adds || key == node ? slot : PEFP_NONE;
    slot = slot + 1 == search->header.slots ? 0 : slot + 1;
  }
}

/* Puts a node in a ball, unless it is there already. False if that needs more than `room`. */
static inline bool pefp_enter(const PefpSearch* search, PefpWord ball, PefpWord level,
                              PefpWord node, PefpWord slot, PefpWord room) {
  const PefpWord marks = pefp_or(PEFP_PART(search, marks) + slot, 1U << (16 * ball + level));
  if (pefp_marks_in(marks, ball) != 0) return true;
  const PefpWord entry = PEFP_ADD(search->counters + ball, 1);
  if (entry >= room) return false;
  PefpTable offsets = pefp_offsets(search, ball) + node;
  pefp_queue(search, ball)[entry] = slot;
  pefp_sums(search, ball)[entry + 1] = offsets[1] - offsets[0];
  return true;
}

/* Turns the `count` values after the first into running sums, which carry on from the first. */
static inline void pefp_accumulate(PefpMemory* memory, PefpSetting setting, PefpOutput values,
                                   PefpWord count) {
  const PefpWord item = PEFP_ITEM + pefp_zero_from(count);
  const PefpWord items = pefp_min(PEFP_ITEMS, setting.processing_capacity);
  const PefpWord each = (count + items - 1) / items;
  const PefpWord first = pefp_min(item * each, count);
  const PefpWord end = pefp_min(first + each, count);
  PefpWord own = 0;
  PEFP_ROLLED
  for (PefpWord i = first; i < end; ++i) own += values[i + 1];
  PefpWord sum = pefp_sum_before(memory, setting, item, own) + values[0];
  PEFP_ROLLED
  for (PefpWord i = first; i < end; ++i) values[i + 1] = sum += values[i + 1];
  PEFP_SYNC();
}

/* Ends the level that nodes have been entering. False if the balls have outgrown the scratch. */
static inline bool pefp_close_level(const PefpSearch* search, PefpMemory* memory,
                                    PefpSetting setting, PefpWord ball, PefpWord level,
                                    PefpWord room) {
  PEFP_SYNC();
  const PefpWord first = pefp_levels(search, ball)[level];
  const PefpWord end = search->counters[ball];
  if (PEFP_ITEM == 0) pefp_levels(search, ball)[level + 1] = end;
  pefp_accumulate(memory, setting, pefp_sums(search, ball) + first, end <= room ? end - first : 0);
  return end <= room;
}

/* The edges that leave a ball's levels from `first` to `last`. */
static inline PefpWord pefp_edges_of(const PefpSearch* search, PefpWord ball, PefpWord first,
                                     PefpWord last) {
  PefpTable levels = pefp_levels(search, ball);
  return pefp_sums(search, ball)[levels[last + 1]] - pefp_sums(search, ball)[levels[first]];
}

/* One work-item's way through those edges. The list of `slot` ends at the edge `list_end`. */
typedef struct {
  PefpWord edge, end;
  PefpWord next_entry, last_entry;
  PefpWord slot, list_end, shift;
} PefpScan;

/* It is empty if the pair has not the steps for it. */
static inline PefpScan pefp_scan(PefpSearch* search, PefpWord ball, PefpWord first, PefpWord last) {
  const PefpWord entry = pefp_levels(search, ball)[first];
  const PefpWord edge = pefp_sums(search, ball)[entry];
  const PefpWord edges = pefp_edges_of(search, ball, first, last);
  search->steps = add_sat(search->steps, edges);
  const PefpScan scan = {edge + PEFP_ITEM,
                         search->steps <= search->header.pair_steps ? edge + edges : 0, entry,
                         pefp_levels(search, ball)[last + 1] - 1};
  return scan;
}

/* The far end of the scan's next edge. */
static inline PefpWord pefp_next(const PefpSearch* search, PefpWord ball, PefpScan* scan) {
  if (scan->edge >= scan->list_end) {
    PefpTable ends = pefp_sums(search, ball) + 1;
    PefpWord entry = scan->next_entry;
    PefpWord last = ends[entry] > scan->edge ? entry : scan->last_entry;
    PEFP_ROLLED
    while (entry < last) {
      const PefpWord middle = (entry + last) / 2;
      const bool is_before = ends[middle] <= scan->edge;
      entry = is_before ? middle + 1 : entry;
      last = is_before ? last : middle;
    }
    scan->next_entry = entry + 1;
    scan->slot = pefp_queue(search, ball)[entry];
    scan->list_end = ends[entry];
    scan->shift = pefp_offsets(search, ball)[search->scratch[scan->slot] + 1] - scan->list_end;
  }
  const PefpWord at = scan->edge + scan->shift;
  scan->edge += PEFP_ITEMS;
  return (ball == PEFP_FORWARD ? search->out_nodes : search->in_nodes)[at];
}

/* Starts each ball at its end. A hidden end has no edges. */
static inline void pefp_plant(const PefpSearch* search) {
  PEFP_SYNC();
  if (PEFP_ITEM == 0) {
    search->counters[PEFP_FOUND] = 0;
    PEFP_ROLLED
    for (PefpWord ball = 0; ball < 2; ++ball) {
      const PefpWord node = pefp_far_end(search, 1 - ball);
      search->counters[ball] = pefp_sums(search, ball)[0] = pefp_levels(search, ball)[0] = 0;
      pefp_levels(search, ball)[1] = 1;
      pefp_enter(search, ball, 0, node, pefp_slot(search, node, true), 1);
      if (pefp_hides(search, node)) pefp_sums(search, ball)[1] = 0;
    }
  }
  PEFP_SYNC();
}

/* Adds the level after `radius`. Each work-item that finds no room stops, with one slot taken. */
static inline void pefp_grow(PefpSearch* search, PefpWord ball, PefpWord radius, PefpWord room) {
  PefpScan scan = pefp_scan(search, ball, radius, radius);
  PEFP_ROLLED
  while (scan.edge < scan.end) {
    const PefpWord node = pefp_next(search, ball, &scan);
    if (node != pefp_far_end(search, ball) && !pefp_hides(search, node) &&
        !pefp_enter(search, ball, radius + 1, node, pefp_slot(search, node, true), room))
      scan.end = 0;
  }
}

/* Finds the edges from some levels of the source's ball, `from.x` to `from.y`, to some of the
 * target's. It scans from whichever side has fewer edges. */
static inline void pefp_link(PefpSearch* search, uint2 from, uint2 to) {
  const PefpWord ball = pefp_edges_of(search, PEFP_FORWARD, from.x, from.y) >
                        pefp_edges_of(search, PEFP_BACKWARD, to.x, to.y);
  const uint2 near = ball == PEFP_FORWARD ? from : to;
  const uint2 far = ball == PEFP_FORWARD ? to : from;
  PefpScan scan = pefp_scan(search, ball, near.x, near.y);
  PEFP_ROLLED
  while (scan.edge < scan.end) {
    const PefpWord slot = pefp_slot(search, pefp_next(search, ball, &scan), false);
    const PefpWord distance = slot == PEFP_NONE ? PEFP_NONE : pefp_distance(search, 1 - ball, slot);
    if (distance >= far.x && distance <= far.y) {
      const PefpWord edge = PEFP_ADD(search->counters + PEFP_FOUND, 1);
      if (edge < search->header.most_edges) {
        PEFP_PART(search, found)[2 * edge + ball] = scan.slot;
        PEFP_PART(search, found)[2 * edge + 1 - ball] = slot;
      }
    }
  }
  PEFP_SYNC();
}

/* Carries a ball on along some of the edges found. They lead into the other ball, so they fit. */
static inline void pefp_follow(const PefpSearch* search, PefpWord ball, PefpWord level,
                               PefpWord first, PefpWord end) {
  PEFP_EACH (i, end - first) {
    const PefpWord slot = PEFP_PART(search, found)[2 * (first + i) + 1 - ball];
    const PefpWord node = search->scratch[slot];
    if (node != pefp_far_end(search, ball)) pefp_enter(search, ball, level, node, slot, PEFP_NONE);
  }
}

/* Returns how many edges are kept, or PEFP_NONE if the pair outgrows the scratch or its steps. */
static inline PefpWord pefp_find_edges(PefpSearch* search, PefpMemory* memory,
                                       PefpSetting setting) {
  const PefpWord k = setting.max_hops;
  PefpWord a = 0, b = 0; /* The radii. */
  bool fits = true;
  pefp_plant(search);
  PEFP_ROLLED
  while (fits & (a + b + 1 < k)) {
    const PefpWord ball =
        pefp_edges_of(search, PEFP_FORWARD, a, a) > pefp_edges_of(search, PEFP_BACKWARD, b, b);
    const PefpWord radius = ball == PEFP_FORWARD ? a : b;
    const PefpWord others = pefp_levels(search, 1 - ball)[a + b - radius + 1];
    const PefpWord room = search->header.most_reached - others;
    pefp_grow(search, ball, radius, room);
    fits = pefp_close_level(search, memory, setting, ball, radius + 1, room);
    a += 1 - ball;
    b += ball;
  }

  /* Turn 0 bridges the balls. The next `b` carry the source's on, and the last `a` the target's. */
  PefpWord found = 0;
  PEFP_ROLLED
  for (PefpWord turn = 0; fits & (turn < k) & ((turn == 0) | (found > 0)); ++turn) {
    const bool is_backward = turn > b;
    const uint2 from =
        is_backward ? (uint2)(0, k - 1 - turn) : (uint2)(turn ? a + turn : 0, a + turn);
    const uint2 to = is_backward ? (uint2)(turn, turn) : (uint2)(0, b - turn);
    pefp_link(search, from, to);
    const PefpWord first = found;
    fits = search->counters[PEFP_FOUND] <= search->header.most_edges;
    found = fits ? search->counters[PEFP_FOUND] : first;
    PefpWord ball = is_backward;
    PEFP_ROLLED
    do {
      const PefpWord level = 1 + (ball == PEFP_FORWARD ? from.y : to.y);
      pefp_follow(search, ball, level, first, found);
      pefp_close_level(search, memory, setting, ball, level, PEFP_NONE);
    } while ((ball++ == PEFP_FORWARD) & (turn == 0));
  }
  return fits && search->steps <= search->header.pair_steps ? found : PEFP_NONE;
}

/* Numbers the nodes that are in both balls, in the order of the target's, which is by barrier.
 * Returns the source's number, which is the last. If that does not fit, nothing may be used. */
static inline PefpWord pefp_number_nodes(const PefpSearch* search, PefpMemory* memory,
                                         PefpSetting setting, bool has_paths) {
  PefpTable queue = pefp_queue(search, PEFP_BACKWARD);
  PefpOutput numbers = pefp_sums(search, PEFP_BACKWARD);
  const PefpWord size = has_paths ? search->counters[PEFP_BACKWARD] : 0;
  PEFP_EACH (i, size) {
    numbers[i + 1] = i == 0 || pefp_distance(search, PEFP_FORWARD, queue[i]) != PEFP_NONE;
  }
  PEFP_SYNC();
  pefp_accumulate(memory, setting, numbers, size);
  const PefpWord source = numbers[size];
  PEFP_EACH (i, source < search->header.most_nodes ? size : 0) {
    if (numbers[i + 1] > numbers[i])
      PEFP_PART(search, original)[numbers[i]] = search->scratch[queue[i]];
    search->scratch[queue[i]] = numbers[i];
  }
  PEFP_EACH (hops, has_paths ? setting.max_hops + 1 : 0) {
    PEFP_PART(search, reach)
    [hops] = numbers[pefp_levels(search, PEFP_BACKWARD)[setting.max_hops - hops]];
  }
  return source;
}

/* Sorts the edges into lists by counting. A list's order is by detour: the hops that an edge adds
 * to the shortest way on. Detours of 0, 1 and more each have a cursor, which ends as the word of
 * `lists` that says where they end. The source's list needs no order, since all of it is tried. */
static inline void pefp_sort_edges(const PefpSearch* search, PefpMemory* memory,
                                   PefpSetting setting, PefpWord source, PefpWord edges) {
  PefpOutput lists = PEFP_PART(search, lists);
  PefpOutput found = PEFP_PART(search, found);
  const PefpWord words = (source + 1) * PEFP_LIST_WORDS;
  PEFP_EACH (i, words + 1) {
    lists[i] = 0;
  }
  PEFP_SYNC();
  PEFP_EACH (i, edges) {
    const PefpWord tail = found[2 * i], head = found[2 * i + 1];
    const bool leaves_source = tail == pefp_queue(search, PEFP_FORWARD)[0];
    const PefpWord detour = leaves_source ? 0
                                          : pefp_distance(search, PEFP_BACKWARD, head) + 1 -
                                                pefp_distance(search, PEFP_BACKWARD, tail);
    const PefpWord number = leaves_source ? source : search->scratch[tail];
    const PefpWord cursor = number * PEFP_LIST_WORDS + 1 + pefp_min(detour, 2);
    (void)PEFP_ADD(lists + cursor + 1, 1);
    found[2 * i] = cursor << 4 | max(detour, 2U);
    found[2 * i + 1] = search->scratch[head];
  }
  PEFP_SYNC();
  pefp_accumulate(memory, setting, lists, words);
  PefpWord detour = 2;
  PEFP_ROLLED
  do {
    PEFP_EACH (i, edges) {
      if ((found[2 * i] & 15) == detour)
        PEFP_PART(search, edges)[PEFP_ADD(lists + (found[2 * i] >> 4), 1)] = found[2 * i + 1];
    }
    PEFP_SYNC();
  } while (++detour + 2 <= setting.max_hops);
}

static inline void pefp_free_slot(const PefpSearch* search, PefpWord slot) {
  search->scratch[slot] = PEFP_NONE;
  PEFP_PART(search, marks)[slot] = 0;
}

/* Empties the table: by the queues, or all of it if they do not name every slot in use. */
static inline void pefp_clear(const PefpSearch* search, bool by_queues) {
  PEFP_EACH (i, by_queues ? search->counters[PEFP_FORWARD] : search->header.slots) {
    pefp_free_slot(search, by_queues ? pefp_queue(search, PEFP_FORWARD)[i] : i);
  }
  PEFP_SYNC();
  PEFP_EACH (i, by_queues ? search->counters[PEFP_BACKWARD] : 0) {
    pefp_free_slot(search, pefp_queue(search, PEFP_BACKWARD)[i]);
  }
  PEFP_SYNC();
}

/* The subgraph's source and its number of edges, which is PEFP_NONE if it was not finished. */
typedef struct {
  PefpWord source;
  PefpWord edges;
} PefpSubgraph;

/* It needs an empty table, and leaves one. */
static inline PefpSubgraph pefp_pre_bfs(PefpSearch* search, PefpMemory* memory,
                                        PefpSetting setting) {
  const PefpWord edges = pefp_find_edges(search, memory, setting);
  const PefpWord source =
      pefp_number_nodes(search, memory, setting, edges != 0 && edges != PEFP_NONE);
  const bool fits = edges != PEFP_NONE && (edges == 0 || source < search->header.most_nodes);
  const PefpSubgraph subgraph = {fits ? source : 0, fits ? edges : PEFP_NONE};
  pefp_sort_edges(search, memory, setting, subgraph.source, fits ? edges : 0);
  pefp_clear(search, fits);
  return subgraph;
}
