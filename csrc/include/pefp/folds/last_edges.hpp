// The fold that counts paths by their last edge and their length.
#pragma once

#include <string>

#include "pefp/base/machine.hpp"
#include "pefp/walk/bundle_steps.hpp"

namespace pefp::detail {

/// For each number of hops that some path has, a count by edge id.
class PathsByLastEdge {
 public:
  explicit PathsByLastEdge(std::size_t num_ids = 0, unsigned copies = 1)
      : num_ids_(num_ids), copies_(copies) {}

  std::uint64_t* column(Hops hops) {
    if (hops >= columns.size()) [[unlikely]] {
      // The caller will copy them once more.
      const std::size_t bytes = 8 * num_ids_ * (hops + 1) * (copies_ + 1);
      if (bytes > MemoryAllowance().most_bytes(bytes)) {
        throw TooLarge("features of " + std::to_string(hops) + " hops for " +
                       std::to_string(num_ids_) + " edges do not fit in memory; lower max_hops");
      }
      columns.resize(hops + 1);
    }
    columns[hops].resize(num_ids_);
    return columns[hops].data();
  }

  static void add(std::uint64_t& count, BigCount paths) {
    count = in_63_bits(checked_sum(count, paths));
  }

  void merge(const PathsByLastEdge& other) {
    for (Hops hops = 0; hops < other.columns.size(); ++hops) {
      std::uint64_t* const own = other.columns[hops].empty() ? nullptr : column(hops);
      for (std::size_t id = 0; id < other.columns[hops].size(); ++id)
        add(own[id], other.columns[hops][id]);
    }
  }

  std::vector<std::vector<std::uint64_t>> columns;  ///< An empty one is all zeros.

 private:
  std::size_t num_ids_;
  unsigned copies_;
};

/// For bundles. A bundle does not tell its last edges apart, so each prefix counts its own endings,
/// and the walk must be shared at its first step.
class LastEdges {
 public:
  LastEdges(std::size_t num_ids, bool merges, unsigned threads)
      : found(num_ids, threads), newest_prefix_(merges ? num_ids : 0) {}

  template <class Walker>
  void add(const Walker& /*walker*/) {}

  template <class Walker>
  bool explores(Walker& walker) {
    const auto& graph = walker.graph;
    if (walker.hops() + 1 < graph.min_hops) return true;
    std::uint64_t* const by_id = found.column(walker.hops());
    ++prefixes_;
    walker.with_step_on_path([&](const auto& arcs) {
      for (const auto& [way, ways] : walker.path().back().entries) {
        arcs.each_ending(way, walker.hops(), walker.on_path(), [&](EdgeIndex id) {
          walker.guard.found_path();
          if (newest_prefix_.empty()) return PathsByLastEdge::add(by_id[id], ways);
          if (std::exchange(newest_prefix_[id], prefixes_) != prefixes_) ++by_id[id];
        });
      }
    });
    return walker.left() > 1;
  }

  void merge(const LastEdges& other) { found.merge(other.found); }

  PathsByLastEdge found;

 private:
  /// Where parallel edges are merged, an edge ends each sequence of nodes once.
  std::vector<std::uint64_t> newest_prefix_;
  std::uint64_t prefixes_ = 0;
};

}  // namespace pefp::detail
