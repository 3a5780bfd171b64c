// A filter for closing hops under a ratio, which leaves each hop few chains of like amounts.
//
// One pass in the order of time gives each hop a Bloom filter of the nodes at which such a chain
// to it can begin. A hop closes no ring unless the node that it pays is among them.
#pragma once

#include "pefp/rings/timeline.hpp"

namespace pefp::detail {

/// A flag for each rank.
inline std::vector<std::uint8_t> may_close_chains(const Timeline& timeline, const RingRules& rules,
                                                  Watchdog& watchdog) {
  constexpr std::size_t most_read = 256;  // Past so many, a hop is taken to have every origin.
  const auto bit_of = [](Node v) { return std::uint64_t{1} << (v * 0x9E3779B1U >> 26); };
  struct Chain {
    Time end;
    double amount;
    std::uint64_t origins;
  };
  const HopList hops = timeline.all_entering();
  Array<Chain> chains(hops.size());
  for (std::size_t i = 0; i < hops.size(); ++i)
    chains[i] = {hops[i].end, rules.ratio.value(hops[i].id).amount, 0};

  const RatioRule ratio = rules.ratio;
  std::vector<std::uint8_t> may_close(hops.size());
  for (EdgeIndex rank = 0; rank < hops.size(); ++rank) {
    if (rank + 16 < hops.size()) {
      __builtin_prefetch(&timeline.at(rank + 16));
      __builtin_prefetch(chains.data() + timeline.at(rank + 8).earlier - 1);
      __builtin_prefetch(&chains[&timeline.at(rank + 8) - hops.data()]);
    }
    const Hop& hop = timeline.at(rank);
    Chain& chain = chains[&hop - hops.data()];
    const Time opens =
        std::max(rules.time.window_opens(hop.end), rules.time.ends_before(hop.start).first);
    const std::size_t before = timeline.before(hop).size();
    std::uint64_t origins = bit_of(hop.neighbour);
    std::size_t read = 0;
    for (; read < std::min(before, most_read); ++read) {
      const Chain& earlier = chains[hop.earlier - 1 - read];
      if (earlier.end < opens) break;
      origins |= earlier.origins & -std::uint64_t{ratio.allows(earlier.amount, chain.amount)};
    }
    chain.origins = read < most_read ? origins : ~std::uint64_t{0};
    may_close[rank] = (chain.origins & bit_of(timeline.edges[rank].to)) != 0 ? 1 : 0;
    watchdog.spend(read + 8);
  }
  return may_close;
}

}  // namespace pefp::detail
