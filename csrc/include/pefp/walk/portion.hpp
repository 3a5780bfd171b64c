// One walker's portion of a walk that threads or processes share.
//
// All walk the first few hops alike, and number the branches that they meet at one depth. A process
// has a fixed share of the numbers, and its threads claim them as they go.
#pragma once

#include "pefp/base/parallel.hpp"
#include "pefp/graph/question.hpp"

namespace pefp::detail {

class Portion {
 public:
  Portion() = default;
  /// Without `tickets`, the walker takes all of the share.
  explicit Portion(Hops depth, Share share = {}, Tickets* tickets = nullptr)
      : depth(share.count > 1 ? std::max(depth, Hops{1}) : depth),
        share_(share),
        tickets_(tickets) {}

  /// Whether the next branch, or the next path that ends above the branches, is ours.
  bool takes_next() {
    // Where there are very many, they go in runs, so that threads do not queue for tickets.
    constexpr std::size_t singly = 4096;
    const std::size_t branch = seen_++;
    const std::size_t run = branch < singly ? branch : singly + (branch - singly) / 16;
    if (run % share_.count != share_.index) return false;
    if (tickets_ == nullptr) return true;
    if (ticket_ == none || ticket_ < run / share_.count) tickets_->claim(ticket_, none);
    return ticket_ == run / share_.count;
  }

  Hops depth = 0;

 private:
  static constexpr std::size_t none = SIZE_MAX;

  Share share_;
  Tickets* tickets_ = nullptr;
  std::size_t seen_ = 0;
  std::size_t ticket_ = none;
};

}  // namespace pefp::detail
