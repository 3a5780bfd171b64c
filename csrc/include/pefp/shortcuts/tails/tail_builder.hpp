// Fills the cache of tails on demand. Each thread has its own builder, with its own memory.
#pragma once

#include "pefp/shortcuts/tails/tail_reader.hpp"

namespace pefp::detail {

// NOLINTBEGIN(misc-no-recursion): at most `longest_possible` deep
class TailBuilder {
 public:
  TailBuilder(const Subgraph& graph, const WalkCounts& walks, TailCache& cache,
              KernelFor kernel_for, Watchdog& watchdog)
      : graph_(graph),
        walks_(walks),
        cache_(cache),
        kernel_for_(kernel_for),
        watchdog_(watchdog),
        reader_(graph, cache) {}

  /// Caches the tails of `next`, the successors of a node with `left` hops to go. False if they
  /// would not fit: the caller then takes a step itself, and asks again.
  bool provide(Nodes next, Hops left) {
    if (left <= TailCache::shortest + 1) return true;
    watchdog_.spend(next.size());
    return std::ranges::all_of(next, [&](Node u) {
      if (u == Subgraph::target) return true;
      const Node* words = cache_.level(left - 1).find(u);
      if (words == nullptr) words = cache_.keep(u, left - 1, build(u, left - 1));
      return words != &too_many;
    });
  }

 private:
  static constexpr Node too_many = 0;
  static constexpr std::size_t chunk_words = std::size_t{1} << 19;

  [[gnu::noinline]] const Node* build(Node v, Hops left) {
    const double most = walks_.tails(v, left) * (left + 1) + 1;
    const Nodes next = graph_.successors.within(v, left);
    if (most > static_cast<double>(std::min(cache_.most_words(), 4 * chunk_words)) ||
        !provide(next, left) || !make_room(static_cast<std::size_t>(most))) {
      return &too_many;
    }
    SpliceShape& shape = shapes_[left];
    if (shape.splice == nullptr) shape = {kernel_for_, 1, 0, left, left + 1};
    const std::array<Node, SpliceShape::lanes> self{graph_.original[v]};
    Node* const words = free_.data();
    std::size_t rows = 0;
    reader_.start(v, left, next);
    for (Block tails; (tails = reader_.read(watchdog_)).rows > 0;)
      rows += shape.splice(shape, {self.data(), 1}, tails, words + 1 + rows * (left + 1));
    words[0] = static_cast<Node>(rows);
    const std::size_t used = 1 + rows * (left + 1);
    // Readers go a little past the last row, where no other thread may be writing.
    free_ = free_.subspan(used + (cache_.is_shared ? 2 * Rows::slack : 0));
    watchdog_.spend(used / 8 + 8);
    return words;
  }

  bool make_room(std::size_t words) {
    words += 4 * Rows::slack;
    if (free_.size() >= words) return true;
    next_chunk_ = std::min(4 * next_chunk_, chunk_words);
    free_ = cache_.new_chunk(std::max(words, next_chunk_));
    return !free_.empty();
  }

  const Subgraph& graph_;
  const WalkCounts& walks_;
  TailCache& cache_;
  KernelFor kernel_for_;
  Watchdog& watchdog_;
  TailReader reader_;
  std::array<SpliceShape, short_bounds> shapes_;
  std::span<Node> free_;
  std::size_t next_chunk_ = 512;
};
// NOLINTEND(misc-no-recursion)

}  // namespace pefp::detail
