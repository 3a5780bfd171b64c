// Cuts the free nodes of a region down to those that the rest of a path could use.
//
// The fewer are left, the more prefixes leave the same ones, and share a state of the search.
#pragma once

#include "pefp/shortcuts/long_bounds/search/regions.hpp"

namespace pefp::detail {

/// One thread's scratch space. `known_words` is the words of a set, or 0 if that may vary.
template <std::size_t known_words>
class UsableNodes {
 public:
  /// The path is at the member `at`, with `left` hops to go. All of `free` fits in `words`.
  void narrow(const Region& region, Node at, Hops left, BitWord* free, std::size_t words,
              Watchdog& watchdog) {
    region_ = &region;
    words_ = words;
    work_ = 0;
    find_ways_out(free, left);
    keep_reached(free, at, left);
    // Under a tight bound, distance has already ruled out most dead ends.
    std::size_t size = 0;
    for (std::size_t i = 0; i < words; ++i) size += std::popcount(free[i]);
    if (size > 1 && size <= std::min<std::size_t>(3 * std::size_t{left}, most_searched)) {
      drop_side_blocks(free, at);
      work_ += size * (8 + words);
    }
    watchdog.spend(16 + work_ / 2);
  }

 private:
  using Set = std::array<BitWord, known_words != 0 ? known_words : Region::most_nodes / 64>;

  /// For side blocks, which take a pass over all the words for each node.
  static constexpr std::size_t most_searched = 512;

  std::size_t words() const { return known_words != 0 ? known_words : words_; }

  [[gnu::always_inline]] void add(BitWord* set, const BitWord* more) const {
    for (std::size_t i = 0; i < words(); ++i) set[i] |= more[i];
  }

  /// Adds some neighbours of `v`.
  [[gnu::always_inline]] void add(Set& set, Node v, const BitWord* neighbours) {
    work_ += 2;
    if constexpr (known_words != 0) return add(set.data(), neighbours);
    const Region::Member& member = region_->members[v];
    for (std::size_t i = member.first_word; i < std::min(member.end_word, words()); ++i)
      set[i] |= neighbours[i];
    work_ += 1 + std::min(member.end_word - member.first_word, words()) / 2;
  }

  void clear(Set& set) const { std::fill_n(set.begin(), words(), 0); }

  /// Takes from `next` what is `allowed` and not `seen`, into `level` and `seen`, and clears it.
  bool settle(Set& next, const BitWord* allowed, Set& seen, Set& level) const {
    BitWord any = 0;
    for (std::size_t i = 0; i < words(); ++i) {
      any |= level[i] = std::exchange(next[i], 0) & allowed[i] & ~seen[i];
      seen[i] |= level[i];
    }
    return any != 0;
  }

  /// A breadth-first search back from the exits, through free nodes.
  void find_ways_out(const BitWord* free, Hops left) {
    Set seen;
    Set next;
    Set level;
    clear(seen);
    clear(next);
    near_.clear();
    near_hops_.clear();
    auto exits = region_->exits.begin();
    for (Hops hops = 0; hops < left; ++hops) {
      if (exits != region_->exits.end() && exits->hops == hops)
        add(next.data(), (exits++)->members.data());
      if (settle(next, free, seen, level)) {
        near_.insert(near_.end(), seen.begin(), seen.begin() + words());
        near_hops_.push_back(hops);
        if (hops + 1 == left) break;
        each_bit(
            words(), [&](std::size_t i) { return level[i]; },
            [&](Node v) { add(next, v, region_->predecessors(v)); });
      } else if (exits == region_->exits.end()) {
        break;
      } else {
        hops = exits->hops - 1;
      }
    }
  }

  /// A breadth-first search from `at`, through the nodes from which the target is then in reach.
  void keep_reached(BitWord* free, Node at, Hops left) {
    Set seen;
    Set next;
    Set level;
    clear(seen);
    clear(next);
    add(next.data(), region_->successors(at));
    for (std::size_t levels = near_hops_.size(); left-- > 0;) {
      while (levels > 0 && near_hops_[levels - 1] > left) --levels;
      if (levels == 0 || !settle(next, &near_[(levels - 1) * words()], seen, level)) break;
      each_bit(
          words(), [&](std::size_t i) { return level[i]; },
          [&](Node v) { add(next, v, region_->successors(v)); });
    }
    std::copy_n(seen.begin(), words(), free);
  }

  /// A part with no exit that hangs on one node is a dead end. A depth-first search, along edges
  /// and against them, finds each as a subtree that touches no ancestor but its parent.
  void drop_side_blocks(BitWord* free, Node at) {
    Set unseen;
    Set ancestors;
    clear(ancestors);
    std::copy_n(free, words(), unseen.begin());
    const std::size_t most = std::min(64 * words(), most_searched) + 1;
    if (stack_.size() < most) {
      stack_.resize(most);
      order_.resize(most);
    }
    touched_.resize(std::max(touched_.size(), most * words()));
    std::size_t depth = 0;
    Node found = 0;
    stack_[0] = {at, 0, true};
    while (true) {
      const Node u = stack_[depth].member;
      const BitWord* const out = region_->successors(u);
      const BitWord* const in = depth == 0 ? out : region_->predecessors(u);
      std::size_t i = 0;
      while (i < words() && ((out[i] | in[i]) & unseen[i]) == 0) ++i;
      if (i < words()) {
        const auto v = static_cast<Node>(64 * i + std::countr_zero((out[i] | in[i]) & unseen[i]));
        clear_bit(unseen.data(), v);
        // The path's own node is an ancestor only to those that it can step to.
        const bool is_held = has_bit(region_->has_exit.data(), v) ||
                             (depth > 0 && has_bit(region_->successors(at), v));
        stack_[++depth] = {v, found, is_held};
        order_[found++] = v;
        set_bit(ancestors.data(), v);
        for (std::size_t j = 0; j < words(); ++j)
          touched_[depth * words() + j] = region_->successors(v)[j] | region_->predecessors(v)[j];
        continue;
      }
      if (depth == 0) return;
      const Visit done = stack_[depth--];
      clear_bit(ancestors.data(), done.member);
      if (depth == 0) continue;
      Visit& parent = stack_[depth];
      const BitWord* const touched = &touched_[(depth + 1) * words()];
      BitWord above = 0;
      clear_bit(ancestors.data(), parent.member);
      for (std::size_t j = 0; j < words(); ++j) above |= touched[j] & ancestors[j];
      set_bit(ancestors.data(), parent.member);
      if (done.is_held || above != 0) {
        parent.is_held = parent.is_held || done.is_held;
        add(&touched_[depth * words()], touched);
      } else {
        for (; found > done.first_found; --found) clear_bit(free, order_[found - 1]);
      }
    }
  }

  struct Visit {
    Node member;
    Node first_found;  ///< Where its subtree starts in `order_`.
    bool is_held;      ///< Whether the subtree has an exit, or another edge from the path's node.
  };

  const Region* region_ = nullptr;
  std::size_t words_ = 0;
  std::size_t work_ = 0;         ///< In half steps.
  std::vector<BitWord> near_;    ///< For each of `near_hops_`, the nodes so near to the target.
  std::vector<Hops> near_hops_;  ///< Rising.
  std::vector<Visit> stack_;
  std::vector<Node> order_;
  std::vector<BitWord> touched_;  ///< By depth: the neighbours of the subtree so far.
};

}  // namespace pefp::detail
