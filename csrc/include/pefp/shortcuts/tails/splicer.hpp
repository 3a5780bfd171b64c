// Writes the paths that go on from some heads with one last node, in as many turns as it takes.
#pragma once

#include "pefp/shortcuts/tails/pairing.hpp"
#include "pefp/shortcuts/tails/tail_builder.hpp"

namespace pefp::detail {

class Splicer {
 public:
  Splicer(const Subgraph& graph, const WalkCounts& walks, TailCache& cache,
          std::string_view instruction_set, Output& out)
      : graph_(graph),
        kernel_for_(kernels_of(instruction_set)),
        out_(out),
        builder_(graph, walks, cache, kernel_for_, out.watchdog),
        reader_(graph, cache) {}

  /// The heads are rows in the graph's own indices, followed by readable words. They take `hops` to
  /// `middle`, and go on by one of `edges`. False if their tails would not fit the cache.
  bool begin(Block heads, Node middle, Hops hops, EdgeRange edges) {
    left_ = graph_.max_hops - hops;
    const Nodes next = graph_.successors.neighbours(edges);
    if (left_ < TailCache::shortest || !builder_.provide(next, left_)) return false;
    out_.watchdog.spend(next.size());
    heads_ = heads;
    reader_.start(middle, left_, next);
    pairing_ = {heads_, reader_.read(out_.watchdog)};
    return true;
  }

  bool busy() const { return pairing_.busy(); }

  /// Writes as much of one block of tails as there is room for.
  Pairing::Progress write() {
    const Pairing::Progress progress = pairing_.write(current_shape(), out_);
    if (!busy()) pairing_ = {heads_, reader_.read(out_.watchdog)};
    return progress;
  }

 private:
  /// Made when first needed, and again if the rows have changed their width.
  const SpliceShape& current_shape() {
    SpliceShape& shape = shapes_[left_];
    if (shape.row_width != out_.rows.width()) [[unlikely]] {
      const Hops first = graph_.ends.first_written();
      shape = {kernel_for_, graph_.max_hops - left_ + 1 - first, 1 - first, left_,
               out_.rows.width()};
    }
    return shape;
  }

  const Subgraph& graph_;
  KernelFor kernel_for_;
  Output& out_;
  TailBuilder builder_;
  TailReader reader_;
  std::array<SpliceShape, short_bounds + 1> shapes_;
  Hops left_ = 0;
  Block heads_;
  Pairing pairing_;
};

}  // namespace pefp::detail
