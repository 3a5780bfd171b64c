// Counts a batch of pairs, sharing work among those with an end in common.
//
// Up to four hops and without rules, each group is counted straight on the graph. Otherwise a large
// group shares work only if a sample of its pairs says that counting each would take longer: at
// five hops in the same way, and otherwise as one fiber of a matrix.
#pragma once

#include "pefp/planner/planner.hpp"
#include "pefp/shortcuts/algebra/fan_counts.hpp"
#include "pefp/shortcuts/algebra/pair_groups.hpp"

namespace pefp::detail {

class SharedCounts {
 public:
  explicit SharedCounts(const Query& query)
      : graph_(query.view.whole()),
        idle_(query.view.pool<FanCounts>(query.watchdog)),
        query_(query),
        bounds_(query.question),
        batch_(*query.details.batch) {}

  void count() {
    auto& idle_groups = query_.view.pool<PairGroups>(query_.watchdog);
    auto groups = idle_groups.take_or_make();
    for (first_ = 0; first_ < batch_.size(); first_ += pairs_at_once) {
      groups->group(graph_, batch_, first_, std::min(first_ + pairs_at_once, batch_.size()),
                    query_.watchdog, [&](std::size_t pair) { return !settle(pair); });
      const bool is_short = bounds_.max_hops <= FanCounts::most_hops_for_any_group;
      is_short && !query_.reads_edges ? count_short(*groups) : count_long(*groups);
    }
    idle_groups.give(std::move(groups), 1);
  }

 private:
  using Group = PairGroups::Group;

  static constexpr std::size_t pairs_at_once = std::size_t{1} << 20;
  /// What the least question costs, in the watchdog's steps.
  static constexpr std::size_t steps_per_question = 256;

  /// Answers a pair that needs no search, or else returns false.
  bool settle(std::size_t pair) {
    if (!batch_.has(pair)) return true;
    const Node source = batch_.sources[pair];
    const Node target = batch_.targets[pair];
    if (bounds_.visibility.hides(source) || bounds_.visibility.hides(target)) return true;
    if (!query_.view.rule_names.empty()) return false;
    if (source != target)
      return graph_.successors[source].empty() || graph_.predecessors[target].empty();
    if (bounds_.min_hops == 0) batch_.set(pair, std::array<std::uint64_t, 1>{1});
    return true;
  }

  std::vector<Words> count_alone(std::uint32_t pair, unsigned threads, Watchdog& watchdog) const {
    watchdog.spend(steps_per_question);
    return ask(kinds::count, query_, {batch_.question(first_ + pair, bounds_), threads, watchdog});
  }

  Csr lists_ahead(const Group& group) const {
    return group.is_source ? graph_.successors : graph_.predecessors;
  }
  Csr lists_behind(const Group& group) const {
    return group.is_source ? graph_.predecessors : graph_.successors;
  }

  FanCounts::ByHops long_enough(FanCounts::ByHops by_hops) const {
    std::fill_n(by_hops.begin(), std::min<std::size_t>(bounds_.min_hops, by_hops.size()), 0);
    return by_hops;
  }

  void count_short(const PairGroups& groups) {
    const std::size_t step = std::clamp<std::size_t>(groups.size() / 64 / query_.threads, 1, 64);
    share_queries((groups.size() + step - 1) / step, query_.threads, query_.watchdog,
                  [&](std::size_t block, unsigned, Watchdog& own) {
                    auto counter = idle_.take_or_make(graph_.num_nodes);
                    const std::size_t end = std::min((block + 1) * step, groups.size());
                    for (std::size_t i = block * step; i < end; ++i)
                      count_short(groups[i], *counter, own);
                    idle_.give(std::move(counter), query_.threads);
                  });
  }

  void count_short(const Group& group, FanCounts& counter, Watchdog& watchdog) {
    // With four hops and little to share, it is quicker to meet in the middle.
    constexpr std::size_t least_for_a_fan = 4;
    if (bounds_.max_hops == FanCounts::most_hops_for_any_group &&
        group.pairs.size() < least_for_a_fan) {
      for (const std::uint32_t pair : group.pairs)
        batch_.set(first_ + pair, count_alone(pair, 1, watchdog));
      return;
    }
    counter.start(lists_ahead(group), lists_behind(group), group.near, group.far_ends, bounds_,
                  watchdog);
    for (std::size_t i = 0; i < group.pairs.size(); ++i)
      batch_.set(first_ + group.pairs[i], long_enough(counter.count(group.far_ends[i])));
  }

  /// The pairs of a group that have the same far end, and so the same answer.
  struct Duplicates {
    Node far;
    std::span<const std::uint32_t> pairs;
    bool is_counted = false;
  };

  void count_long(const PairGroups& groups) {
    const std::size_t least_for_a_fiber = 4 * least_sample();
    Question between_sets = bounds_;
    between_sets.ends = Ends::sets;
    std::vector<std::uint32_t> sorted;
    sorted.reserve(std::min(pairs_at_once, batch_.size()));  // `distinct` points into it.
    std::vector<Duplicates> distinct;
    std::vector<std::array<std::size_t, 3>> large;  // A group, and its stretch of `distinct`.
    for (std::size_t i = 0; i < groups.size(); ++i) {
      const std::size_t start = distinct.size();
      add_distinct(groups[i], sorted, distinct);
      if (distinct.size() - start >= least_for_a_fiber)
        large.push_back({i, start, distinct.size()});
    }
    const bool in_turn = large.size() < 2 || !has_memory_for_fibers(large.size());
    share_queries(large.size(), in_turn ? 1 : query_.threads, query_.watchdog,
                  [&](std::size_t i, unsigned threads, Watchdog& own) {
                    const auto [group, start, end] = large[i];
                    try_sharing(groups[group], std::span(distinct).subspan(start, end - start),
                                {between_sets, in_turn ? query_.threads : threads, own});
                  });
    std::erase_if(distinct, [](const Duplicates& duplicates) { return duplicates.is_counted; });
    share_queries(distinct.size(), query_.threads, query_.watchdog,
                  [&](std::size_t i, unsigned threads, Watchdog& own) {
                    set(distinct[i], count_alone(distinct[i].pairs[0], threads, own));
                  });
  }

  /// Under rules a pair costs far more, so smaller groups are worth a look.
  std::size_t least_sample() const { return query_.reads_edges ? 2 : 8; }

  std::size_t nodes_and_edges() const { return std::size_t{graph_.num_nodes} + graph_.num_edges(); }

  /// Whether each thread may have a fiber of its own, which may copy the whole graph.
  bool has_memory_for_fibers(std::size_t fibers) const {
    constexpr std::size_t bytes_for_each = 64;
    const std::size_t wanted =
        std::min<std::size_t>(fibers, query_.threads) * nodes_and_edges() * bytes_for_each;
    return wanted <= MemoryAllowance().most_bytes(wanted);
  }

  void add_distinct(const Group& group, std::vector<std::uint32_t>& sorted,
                    std::vector<Duplicates>& distinct) const {
    const Nodes ends = (group.is_source ? batch_.targets : batch_.sources).subspan(first_);
    const auto far_end = [&](std::uint32_t pair) { return ends[pair]; };
    auto run = sorted.insert(sorted.end(), group.pairs.begin(), group.pairs.end());
    std::ranges::sort(run, sorted.end(), {}, far_end);
    while (run != sorted.end()) {
      const Node far = far_end(*run);
      const auto end = std::find_if(run, sorted.end(), [&](auto i) { return far_end(i) != far; });
      distinct.push_back({far, {run, end}});
      run = end;
    }
    query_.watchdog.spend(16 * group.pairs.size());
  }

  template <class ByHops>
  void set(Duplicates& duplicates, const ByHops& by_hops) {
    for (const std::uint32_t pair : duplicates.pairs) batch_.set(first_ + pair, by_hops);
    duplicates.is_counted = true;
  }

  /// Counts a sample of the group, spread over it, until it is plain that sharing is worth a look.
  void try_sharing(const Group& group, std::span<Duplicates> all, const Request& request) {
    const std::size_t size = std::bit_floor(std::max(least_sample(), all.size() / 32));
    double total = 0;
    double largest = 0;
    for (std::size_t done = 0, position = 0; done < size;) {
      Duplicates& next = all[(2 * position + 1) * all.size() / (2 * size)];
      const std::int64_t start = request.watchdog.steps_spent();
      set(next, count_alone(next.pairs[0], request.threads, request.watchdog));
      const auto steps = static_cast<double>(request.watchdog.steps_spent() - start);
      total += steps;
      largest = std::max(largest, steps);
      // Counts with the bits reversed, so that each part of the sample is spread too.
      for (std::size_t bit = size / 2; bit != 0 && ((position ^= bit) & bit) == 0;) bit /= 2;
      if (++done < least_sample()) continue;
      // One heavy pair may be the only one, so it is left out.
      const double steps_left = (total - largest) / static_cast<double>(done - 1) *
                                static_cast<double>(all.size() - done);
      if (steps_left <= steps_to_start_sharing()) continue;
      if (!count_on_graph(group, all, steps_left, request.watchdog))
        count_fiber(group, all, steps_left, request);
      return;
    }
  }

  /// False if the bound is too long, or it would take more than `most_steps`.
  bool count_on_graph(const Group& group, std::span<Duplicates> all, double most_steps,
                      Watchdog& watchdog) {
    if (bounds_.max_hops > FanCounts::most_hops || query_.reads_edges) return false;
    const Csr behind = lists_behind(group);
    std::size_t edges = 0;
    for (const Duplicates& duplicates : all) {
      for (const Node v : behind[duplicates.far]) edges += behind[v].size();
      watchdog.spend(behind[duplicates.far].size());
    }
    if (static_cast<double>(edges) > most_steps) return false;
    auto counter = idle_.take_or_make(graph_.num_nodes);
    counter->start(lists_ahead(group), behind, group.near, group.far_ends, bounds_, watchdog);
    for (Duplicates& duplicates : all) {
      if (!duplicates.is_counted) set(duplicates, long_enough(counter->count(duplicates.far)));
    }
    idle_.give(std::move(counter), query_.threads);
    return true;
  }

  /// At most, and with some to spare, since the plan for a fiber may yet say no.
  double steps_to_start_sharing() const {
    if (query_.reads_edges) return query_.planner.is_forced() ? 0 : graph_.num_nodes / 8.0;
    return 2 * static_cast<double>(nodes_and_edges()) * bounds_.max_hops;
  }

  /// Leaves the pairs uncounted if it would take more than `most_steps`.
  void count_fiber(const Group& group, std::span<Duplicates> all, double most_steps,
                   const Request& request) {
    std::vector<Duplicates*> left;
    std::vector<Node> far_ends;
    for (Duplicates& duplicates : all) {
      if (duplicates.is_counted) continue;
      left.push_back(&duplicates);
      far_ends.push_back(duplicates.far);
    }
    MatrixOptions options;
    options.sources = group.is_source ? Nodes(&group.near, 1) : Nodes(far_ends);
    options.targets = group.is_source ? Nodes(far_ends) : Nodes(&group.near, 1);
    options.lengths = batch_.lengths == 0 ? 0 : bounds_.max_hops + 1;
    const std::size_t depth = std::max(options.lengths, Hops{1});
    std::vector<std::uint64_t> cells(far_ends.size() * depth);
    options.dense = cells.data();

    const Matrix matrix(options, graph_.num_nodes);
    Query fiber = query_.part(request);
    fiber.details = {.matrix = &matrix, .most_steps = most_steps};
    try {
      if (!query_.planner.attempt(kinds::fill, fiber)) return;
    } catch (const CountOverflow&) {
      return;  // A pair by itself may have any number of paths.
    }
    for (std::size_t i = 0; i < left.size(); ++i)
      set(*left[i], std::span<const std::uint64_t>(cells).subspan(i * depth, depth));
  }

  const StaticGraph& graph_;
  Pool<FanCounts>& idle_;
  const Query& query_;
  const Question& bounds_;
  PairBatch& batch_;
  std::size_t first_ = 0;  ///< Of the pairs that are grouped now.
};

PEFP_LINKAGE constexpr Strategy shared_ends{
    .name = "shared ends",
    .when = "the bound is at most 15",
    .obeys = {any_rule},
    .applies = [](Query& query) { return is_short_bound(query.question.max_hops); },
    .pays = [](Query& query) { return query.view.tuning.cut == 0; },
    .count_pairs = [](Query& query) -> std::optional<Written> {
      SharedCounts(query).count();
      return Written();
    },
};

}  // namespace pefp::detail
