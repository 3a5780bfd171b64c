// Every path of one pair as a head and a tail that meet at a middle, or as a head alone.
//
// Two balls have grown until one hop lies between them. The edges that cross that gap are most of
// the work, and are found from whichever ball has fewer to scan. The middles are nodes of that
// ball.
#pragma once

#include "pefp/shortcuts/short_lists/half_paths.hpp"

namespace pefp::detail {

struct Middle {
  const LinkGroup* heads;
  const LinkGroup* tails;
  bool may_be_on_tails;  ///< Further on, for a second time.

  double walks() const {
    return static_cast<double>(heads->rows) * static_cast<double>(tails->rows);
  }
};

class Halves : Immovable {
 public:
  using Heads = HalfPaths<Half::head>;
  using Tails = HalfPaths<Half::tail>;

  /// What only preparation needs.
  struct Setting {
    Heads::Setting heads;
    Tails::Setting tails;
    Hops forward_radius;
    std::size_t num_edges;  ///< Of the whole graph.

    Hops backward_radius() const { return heads.max_hops - 1 - forward_radius; }
    auto forward_ball() const { return Heads::layer(heads, forward_radius); }
    auto backward_ball() const { return Tails::layer(tails, backward_radius()); }
    /// Splicing is quicker from the source's side, which matters where most edges will cross.
    bool scans_forward() const {
      const std::size_t behind = backward_ball().edges;
      return forward_ball().edges <= (behind > num_edges / 16 ? 4 * behind : behind + behind / 2);
    }
    Hops head_hops() const { return forward_radius + (scans_forward() ? 0 : 1); }
  };

  explicit Halves(const Setting& setting)
      : heads(setting.heads, setting.head_hops()),
        tails(setting.tails, setting.heads.max_hops - heads.hops()),
        target_(setting.heads.question.target),
        min_hops_(setting.heads.question.min_hops) {}

  /// False if the rows would take more than `room` words, or most walks repeat a node.
  bool prepare(const Setting& setting, std::size_t room, Watchdog& watchdog) {
    const unsigned threads = setting.heads.threads;
    const bool is_forward = setting.scans_forward();
    Links crossing =
        is_forward ? Links(setting.forward_ball(), setting.backward_ball(), threads, watchdog)
                   : Links(setting.backward_ball(), setting.forward_ball(), threads, watchdog);
    num_crossing_ = crossing.size();
    // Any path but a single edge has a hop that crosses.
    if (num_crossing_ == 0 && !has_direct_edge(setting)) return true;
    Array<Node> keys(crossing.groups.size());
    std::ranges::transform(crossing.groups, keys.begin(), &LinkGroup::key);
    const unsigned busy = std::min(threads_for(num_crossing_, threads), 2U);
    const auto find_links = [&](auto& half, auto own_setting, bool crosses, Watchdog& own) {
      own_setting.threads = threads / busy;
      const auto each_stretch = [&](auto add) { add(Nodes(keys.data(), keys.size())); };
      if (half.hops() == 0) return;
      half.find_links(own_setting,
                      crosses ? std::move(crossing)
                              : half.links_at(own_setting, half.hops(), each_stretch, own),
                      own);
    };
    share_tasks(2, busy, watchdog, [&](std::size_t i, Watchdog& own) {
      i == 0 ? find_links(heads, setting.heads, !is_forward, own)
             : find_links(tails, setting.tails, is_forward, own);
    });
    if (!heads.store(setting.heads, room / 2, watchdog) ||
        !tails.store(setting.tails, room / 2, watchdog)) {
      return false;
    }
    find_middles(setting);
    if (is_mostly_waste()) return false;
    for (Hops hops = 1; hops <= heads.hops(); ++hops) {
      if (const LinkGroup* group = arrivals(hops)) walks_ += static_cast<double>(group->rows);
    }
    const std::size_t most_heads = room / 16 / heads.width(heads.hops());
    return std::ranges::all_of(heads.links(heads.hops()).groups,
                               [&](const LinkGroup& group) { return group.rows <= most_heads; });
  }

  std::span<const Middle> middles() const { return {middles_.data(), num_middles_}; }
  std::size_t num_crossing() const { return num_crossing_; }
  double walks() const { return walks_; }

  /// The heads of so many hops that are whole paths, if there are any.
  const LinkGroup* arrivals(Hops hops) const {
    const auto& groups = heads.links(hops).groups;
    return hops >= min_hops_ && !groups.empty() && groups[0].key == target_ ? groups.data()
                                                                            : nullptr;
  }

  Heads heads;
  Tails tails;

 private:
  bool has_direct_edge(const Setting& setting) const {
    const Nodes first = setting.heads.outward.nodes[heads.end()];
    return setting.forward_radius > 0 && std::ranges::count(first, target_) > 0;
  }

  /// The groups of both halves come in one order, and those that cross the gap include the others'.
  void find_middles(const Setting& setting) {
    source_ = {setting.heads.question.source, 0, nullptr, nullptr, 1};
    std::span<const LinkGroup> of_heads = heads.links(heads.hops()).groups;
    if (heads.hops() == 0) of_heads = {&source_, 1};
    if (!of_heads.empty() && of_heads[0].key == target_) of_heads = of_heads.subspan(1);
    const std::span<const LinkGroup> of_tails = tails.links(tails.hops()).groups;
    middles_ = Array<Middle>(std::min(of_heads.size(), of_tails.size()));
    const bool has_more_heads = of_heads.size() > of_tails.size();
    const LinkGroup* head = of_heads.data();
    const LinkGroup* tail = of_tails.data();
    for (std::size_t left = middles_.size(); left > 0; --left, ++head, ++tail) {
      while (head->key != tail->key) ++(has_more_heads ? head : tail);
      const Middle middle{head, tail, setting.tails.ball.distance(head->key) + 2 <= tails.hops()};
      middles_[num_middles_] = middle;
      num_middles_ += middle.walks() > 0 ? 1 : 0;
      walks_ += middle.walks();
    }
  }

  /// Tries a few walks, evenly spread, where they far outnumber the links. If one hub is on most
  /// heads and tails, the walker's check for dead ends is much quicker than splicing.
  bool is_mostly_waste() const {
    constexpr double tries = 16;
    if (walks_ < 1e7 + 16 * static_cast<double>(num_crossing_)) return false;
    int paths = 0;
    double next = walks_ / tries / 2;
    for (const Middle& middle : middles()) {
      while (next < middle.walks()) {
        const auto walk = static_cast<std::uint64_t>(std::exchange(next, next + walks_ / tries));
        const Nodes head = heads.nodes_beyond(*middle.heads, walk % middle.heads->rows);
        const Nodes tail =
            tails.nodes_beyond(*middle.tails, walk / middle.heads->rows % middle.tails->rows);
        const Node key = middle.heads->key;
        if (std::ranges::find_first_of(head, tail) == head.end() &&
            std::ranges::count(head, key) + std::ranges::count(tail, key) == 0) {
          ++paths;
        }
      }
      next -= middle.walks();
    }
    return paths < tries / 4;
  }

  Node target_;
  Hops min_hops_;
  Array<Middle> middles_;
  std::size_t num_middles_ = 0;
  std::size_t num_crossing_ = 0;
  LinkGroup source_{};  ///< Stands for the head of no hops.
  double walks_ = 0;
};

}  // namespace pefp::detail
