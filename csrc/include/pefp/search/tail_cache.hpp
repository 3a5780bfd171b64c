// Tails: for a node and a hop budget, every simple path from it to the target, built once.
//
// Nearly all of a search's work is in its last hops, and many prefixes end at the same node. A
// node's tails are its successors' tails with the node spliced on, so the kernel that writes the
// answer also fills the cache. Threads share one cache; two may build the same tails, harmlessly.
#pragma once

#include <atomic>
#include <mutex>

#include "pefp/prepare/walk_counts.hpp"
#include "pefp/search/rows.hpp"
#include "pefp/search/splice.hpp"

namespace pefp::detail {

class TailCache {
 public:
  /// Rows of `left + 1` words, in the graph's own indices, after a word that counts them.
  struct Tails {
    const Node* words = nullptr;

    explicit operator bool() const { return words != nullptr; }
    std::size_t size() const { return words[0]; }
    const Node* rows() const { return words + 1; }
  };

  static constexpr Hops shortest = 2;
  static constexpr Hops longest_possible = SpliceShape::lanes - 1;

  /// Caches budgets from `shortest` to `longest`, in at most about `most_bytes`.
  TailCache(const Subgraph& graph, const WalkCounts& walks, Hops longest, std::size_t most_bytes,
            const InstructionSet& set)
      : graph_(graph),
        walks_(walks),
        most_words_(most_bytes / sizeof(Node)),
        slots_(std::size_t{longest - shortest + 1} * graph.num_nodes(), nullptr) {
    for (Hops left = shortest + 1; left <= longest; ++left)
      shapes_[left] = {set, 1, 0, left, left + 1};
  }

  // NOLINTBEGIN(misc-no-recursion): at most `longest_possible` deep
  /// One thread's door to the cache, with its own stretch of memory to build in.
  class Builder {
   public:
    Builder(TailCache& cache, Watchdog& watchdog) : cache_(cache), watchdog_(watchdog) {}

    /// Null where the tails would not fit: the caller then expands the node itself.
    Tails tails(Node v, Hops left) {
      const Node** slot =
          &cache_.slots_[std::size_t{left - shortest} * cache_.graph_.num_nodes() + v];
      const Node* words = __atomic_load_n(slot, __ATOMIC_ACQUIRE);
      if (words == nullptr) [[unlikely]] {
        words = build_to_keep(v, left);
        __atomic_store_n(slot, words, __ATOMIC_RELEASE);
      }
      return {words == &too_many ? nullptr : words};
    }

    /// The same, but kept only until another node's are asked for. `left` must not vary.
    Tails passing_tails(Node v, Hops left) {
      if (v == passing_node_) return passing_;
      passing_node_ = v;
      passing_ = {};
      if (const std::size_t most = gather(v, left); most > 0) {
        scratch_.make_room(0, most + 3 * Rows::slack);
        write(v, left, scratch_.data() + SpliceShape::lanes);
        passing_ = {scratch_.data() + SpliceShape::lanes};
      }
      return passing_;
    }

   private:
    [[gnu::noinline]] const Node* build_to_keep(Node v, Hops left) {
      const std::size_t most = gather(v, left);
      if (most == 0 || !make_room(most)) return &too_many;
      Node* const words = free_.data();
      // Kernels read a little past the last row, where no other thread may be writing.
      free_ = free_.subspan(write(v, left, words) + (cache_.shared_ ? Rows::slack : 0));
      return words;
    }

    /// Caches the tails that `v`'s are made of. Returns a bound on its words, or 0 for too many.
    std::size_t gather(Node v, Hops left) {
      const double most = cache_.walks_.tails(v, left) * (left + 1) + 1;
      if (most > static_cast<double>(std::min(cache_.most_words_, 4 * chunk_words))) return 0;
      if (left == shortest) return static_cast<std::size_t>(most);
      for (const Node u : cache_.graph_.successors.within(v, left)) {
        if (u == Subgraph::target) continue;
        const Tails rest = tails(u, left - 1);
        if (!rest) return 0;
        __builtin_prefetch(rest.words);
      }
      return static_cast<std::size_t>(most);
    }

    /// Returns the number of words written.
    std::size_t write(Node v, Hops left, Node* words) {
      const Subgraph& graph = cache_.graph_;
      const Hops width = left + 1;
      const Node* const original = graph.original.data();
      const Node target = original[Subgraph::target];
      const std::array<Node, SpliceShape::lanes> self{original[v]};
      Nodes next = graph.successors.within(v, left);
      Node* row = words + 1;
      if (next.front() == Subgraph::target) {
        next = next.subspan(1);
        if (graph.max_hops - left + 1 >= graph.min_hops) {
          row[0] = self[0];
          row[1] = target;
          row = std::fill_n(row + 2, width - 2, no_node);
        }
      }
      if (left == shortest) {
        for (const Node u : next) {
          *row++ = self[0];
          *row++ = original[u];
          *row++ = target;
        }
      } else {
        const SpliceShape& shape = cache_.shapes_[left];
        for (const Node u : next) {
          const Tails rest = tails(u, left - 1);
          row += width * shape.splice(shape, self.data(), rest.rows(), rest.size(), row);
        }
      }
      const auto used = static_cast<std::size_t>(row - words);
      words[0] = static_cast<Node>((used - 1) / width);
      watchdog_.spend(used / 8 + 8);
      return used;
    }

    bool make_room(std::size_t words) {
      words += 3 * Rows::slack;
      if (free_.size() >= words) return true;
      next_chunk_ = std::min(4 * next_chunk_, chunk_words);
      free_ = cache_.new_chunk(std::max(words, next_chunk_));
      return !free_.empty();
    }

    static constexpr Node too_many = 0;
    static constexpr std::size_t chunk_words = std::size_t{1} << 19;

    TailCache& cache_;
    Watchdog& watchdog_;
    std::span<Node> free_;
    std::size_t next_chunk_ = 512;
    Array<Node> scratch_;
    Node passing_node_ = no_node;
    Tails passing_;
  };

  // NOLINTEND(misc-no-recursion)

  void set_shared() { shared_ = true; }

 private:
  std::span<Node> new_chunk(std::size_t words) {
    const std::lock_guard lock(mutex_);
    if (used_words_ >= most_words_) return {};
    used_words_ += std::bit_ceil(words);
    return std::span(chunks_.emplace_back(words).data(), words).subspan(SpliceShape::lanes);
  }

  const Subgraph& graph_;
  const WalkCounts& walks_;
  std::size_t most_words_;
  bool shared_ = false;
  Array<const Node*> slots_;
  std::array<SpliceShape, short_bounds> shapes_;
  std::mutex mutex_;
  std::vector<Array<Node>> chunks_;
  std::size_t used_words_ = 0;
};

}  // namespace pefp::detail
