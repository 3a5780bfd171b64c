// Ways to share a pass over arcs among threads. Each gives just what one thread would, so a
// prepared graph does not depend on their number.
#pragma once

#include <functional>
#include <numeric>
#include <vector>

#include "pefp/base/array.hpp"
#include "pefp/base/parallel.hpp"
#include "pefp/graph/csr.hpp"

namespace pefp::detail {

inline unsigned threads_for_arcs(std::size_t arcs, unsigned threads) {
  return threads_for(4 * arcs, threads);
}

/// `share_tasks`, which is then compiled once for all its callers here.
template <class Work>
void share_pieces(std::size_t count, unsigned threads, Watchdog& watchdog, const Work& work) {
  share_tasks(count, threads, watchdog,
              std::function<void(std::size_t, Watchdog&)>(std::cref(work)));
}

/// Runs `work(first, last, watchdog)` on ranges of `count` lists that lie end to end. The ranges
/// hold about as many items each. `start_of(count)` is the number of all the items.
template <class StartOf, class Work>
void share_lists(std::size_t count, const StartOf& start_of, unsigned threads, Watchdog& watchdog,
                 const Work& work) {
  const std::size_t items = start_of(count);
  threads = threads_for_arcs(items, threads);
  if (threads == 1) return work(0, count, watchdog);
  const std::size_t pieces = pieces_for(threads);
  const auto first_of = [&](std::size_t piece) {
    if (piece == 0) return piece;
    std::size_t low = piece == pieces ? count : 0;
    for (std::size_t high = count; low < high;) {
      const std::size_t middle = std::midpoint(low, high);
      start_of(middle) < items* piece / pieces ? low = middle + 1 : high = middle;
    }
    return low;
  };
  share_pieces(pieces, threads, watchdog, [&](std::size_t piece, Watchdog& own) {
    work(first_of(piece), first_of(piece + 1), own);
  });
}

/// Runs `work(first, last, items, watchdog)` on ranges of the numbers below `count`. What it
/// appends to `items` ends up in `all`, in the order of the numbers.
template <class Item, class Work>
void append_in_order(std::size_t count, std::vector<Item>& all, unsigned threads,
                     Watchdog& watchdog, const Work& work) {
  if (threads == 1) return work(0, count, all, watchdog);
  const std::size_t pieces = pieces_for(threads);
  std::vector<std::vector<Item>> later(pieces - 1);
  share_pieces(pieces, threads, watchdog, [&](std::size_t piece, Watchdog& own) {
    std::vector<Item>& home = piece == 0 ? all : later[piece - 1];
    std::vector<Item> items = std::move(home);  // Neighbours in `later` share a line of the cache.
    work(count * piece / pieces, count * (piece + 1) / pieces, items, own);
    home = std::move(items);
  });
  for (const std::vector<Item>& items : later) all.insert(all.end(), items.begin(), items.end());
}

/// `group_by_key`, where `each(first, last, put, watchdog)` takes a range of the numbers below
/// `count`.
template <class Each>
void group_by_key_together(std::size_t keys, std::size_t count, EdgeIndex* offsets,
                           std::uint32_t* values, unsigned threads, Watchdog& watchdog,
                           const Each& each) {
  // Each piece has a counter for every key, so many keys leave room for few pieces.
  const std::size_t pieces =
      std::min<std::size_t>(threads_for_arcs(count, threads), 2 * count / (keys + 1));
  if (pieces <= 1)
    return group_by_key(keys, offsets, values, [&](auto put) { each(0, count, put, watchdog); });

  Array<EdgeIndex> counters(pieces * keys);
  share_pieces(pieces, threads, watchdog, [&](std::size_t piece, Watchdog& own) {
    EdgeIndex* const sizes = counters.data() + piece * keys;
    std::fill_n(sizes, keys, 0);
    const auto put = [=](std::size_t key, std::uint32_t) { ++sizes[key]; };
    each(count * piece / pieces, count * (piece + 1) / pieces, put, own);
  });
  share_pieces(pieces, threads, watchdog, [&](std::size_t piece, Watchdog& own) {
    for (std::size_t key = keys * piece / pieces; key < keys * (piece + 1) / pieces; ++key) {
      EdgeIndex size = 0;
      for (std::size_t i = key; i < counters.size(); i += keys)
        size += std::exchange(counters[i], size);
      offsets[key + 1] = size;
      own.spend(pieces);
    }
  });
  offsets[0] = 0;
  std::partial_sum(offsets, offsets + keys + 1, offsets);
  share_pieces(pieces, threads, watchdog, [&](std::size_t piece, Watchdog& own) {
    EdgeIndex* const next = counters.data() + piece * keys;
    const auto put = [=](std::size_t key, std::uint32_t value) {
      values[offsets[key] + next[key]++] = value;
    };
    each(count * piece / pieces, count * (piece + 1) / pieces, put, own);
  });
}

/// Some lists in a row. It may begin within the first of them, and end within the last.
struct ListRange {
  std::size_t first_list = 0;
  std::size_t end_list = 0;
  std::size_t first_item = 0;
  std::size_t end_item = SIZE_MAX;

  template <class Item>
  std::span<Item> part_of(std::size_t list, std::span<Item> items) const {
    if (list + 1 == end_list) items = items.first(std::min(items.size(), end_item));
    return list == first_list ? items.subspan(first_item) : items;
  }
};

/// For a pass over `count` lists, in which few of the `items` change anything that threads share.
///
/// One thread calls `read(range, nullptr, watchdog)`, which makes its changes at once. Several
/// read a range each, and only take `Notes` of the changes. After each such wave, `apply(notes)`
/// makes them here, in order, and empties the notes. So the next wave finds less to change.
template <class Notes, class SizeOf, class Read, class Apply>
void read_in_waves(std::size_t count, std::size_t items, const SizeOf& size_of, unsigned threads,
                   Watchdog& watchdog, const Read& read, const Apply& apply) {
  threads = threads_for_arcs(items, threads);
  if (threads == 1) return read(ListRange{0, count}, nullptr, watchdog);
  constexpr std::size_t most_items_each = 2048;
  std::vector<Notes> notes(2 * std::size_t{threads});
  const std::size_t items_each = std::min(most_items_each, items / notes.size() + 1);
  std::vector<ListRange> wave;
  for (std::size_t list = 0, item = 0; list < count; wave.clear()) {
    while (wave.size() < notes.size() && list < count) {
      ListRange& range = wave.emplace_back(ListRange{list, count, item});
      for (item += items_each; list < count && item >= size_of(list); ++list) item -= size_of(list);
      if (list < count) range = {range.first_list, list + 1, range.first_item, item};
    }
    share_pieces(wave.size(), threads, watchdog,
                 [&](std::size_t i, Watchdog& own) { read(wave[i], &notes[i], own); });
    apply(std::span(notes).first(wave.size()));
  }
}

}  // namespace pefp::detail
