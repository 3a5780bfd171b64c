// What the strategies that count a whole graph's cycles link by link have in common.
#pragma once

#include "pefp/planner/planner.hpp"

namespace pefp::detail {

/// Gathers both a count and frequencies. It begins with the self-loops.
class CyclesByLink {
 public:
  CyclesByLink(const Query& query, bool by_edge)
      : edges_(by_edge ? &query.view.incidence(query.watchdog) : nullptr) {
    Question question = query.question;
    for (const Node v : question.share.index == 0 ? query.view.loops : Nodes()) {
      question.source = v;
      if (!query.view.loops_and_sense().has_loop(question)) continue;
      add_cycles(1, 1);
      if (by_edge) usage.add_edge(edges_->between(v, v).front(), 1);
    }
  }

  void add_cycles(Hops hops, BigCount cycles) {
    by_hops_.resize(std::max<std::size_t>(by_hops_.size(), hops + 1));
    by_hops_[hops] += cycles;
    if (edges_ != nullptr) usage.total = in_63_bits(usage.total + cycles);
  }

  /// By the link's position among the successors.
  void add_link(EdgeIndex link, std::uint64_t cycles) {
    if (edges_ != nullptr && cycles != 0) usage.add_edge(edges_->of_link(link).front(), cycles);
  }

  Counts counts() const { return to_counts(by_hops_); }

  Usage usage;

 private:
  const Incidence* edges_;
  std::vector<BigCount> by_hops_;
};

}  // namespace pefp::detail
