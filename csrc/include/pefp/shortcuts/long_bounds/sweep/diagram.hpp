// Keeps all the wires of a sweep whose moves are told apart. Each route through them is one path,
// so sums, counts by edge and uniform samples each take a pass or two.
#pragma once

#include "pefp/base/big_count.hpp"
#include "pefp/base/magnitude.hpp"
#include "pefp/sampling/random.hpp"
#include "pefp/shortcuts/long_bounds/sweep/sweep.hpp"

namespace pefp::detail {

class Diagram {
 public:
  static constexpr bool names_moves = true;

  Stage& next_stage() { return stages_.emplace_back(); }

  /// Sets aside what the passes will need, so that they cannot run out of memory.
  void follow(unsigned /*threads*/, Watchdog& /*watchdog*/) {
    for_passes_.grow_by(sizeof(Magnitude) * stages_.back().cells());
  }

  void finish(const LayeredAutomaton& automaton) { parts_ = automaton.parts_by_label(); }

  /// By hops: the sum, over the paths, of the product of their parts' `weights`.
  template <class Number>
  std::vector<Number> sums(std::span<const Number> weights, Watchdog& watchdog) const {
    std::vector<Number> by_label(parts_.offsets.size() - 1, Number(1));
    for (std::uint32_t label = 0; label < by_label.size(); ++label) {
      for (const std::uint32_t part : parts_[label])
        by_label[label] = by_label[label] * weights[part];
    }
    std::vector<Number> by_hops;
    Array<Number> cells(1, Number(1));
    for (const Stage& stage : stages_) {
      for (const auto [from, hops, _, label] : stage.endings) {
        by_hops.resize(std::max<std::size_t>(by_hops.size(), hops + 1));
        by_hops[hops] = by_hops[hops] + cells[from] * by_label[label];
      }
      cells = after(stage, cells, watchdog,
                    [&](Number value, std::uint32_t label) { return value * by_label[label]; });
    }
    return by_hops;
  }

  /// The paths through each edge, of a sweep that has kept the edges' directions. There must be
  /// fewer than 2^63 in all.
  std::vector<std::uint64_t> by_edge(EdgeIndex num_edges, Watchdog& watchdog) const {
    const std::vector<Array<CappedCount>> heads = ways_to_cells<CappedCount>(watchdog);
    std::vector<std::uint64_t> by_label(parts_.offsets.size() - 1);
    CappedCount total;
    Array<std::uint64_t> tails;
    for (std::size_t step = stages_.size(); step-- > 0;) {
      Array<std::uint64_t> earlier(heads[step].size(), 0);
      const auto credit = [&](std::uint32_t from, std::uint64_t completions, std::uint32_t label) {
        earlier[from] += completions;
        by_label[label] += static_cast<std::uint64_t>(heads[step][from].value) * completions;
      };
      each_wire(stages_[step], watchdog,
                [&](auto from, auto to, auto label) { credit(from, tails[to], label); });
      for (const Wire& ending : stages_[step].endings) {
        credit(ending.from, 1, ending.label);
        total = total + heads[step][ending.from];
      }
      tails = std::move(earlier);
    }
    in_63_bits(total.value);
    std::vector<std::uint64_t> by_edge(num_edges);
    for (std::uint32_t label = 0; label < by_label.size(); ++label) {
      for (const std::uint32_t part : parts_[label]) {
        if (part < num_edges) by_edge[part] += by_label[label];
      }
    }
    return by_edge;
  }

  /// Calls `take(parts)`, in no order along the path, for each of `count` uniform paths, or for
  /// none if there are none.
  template <class Take>
  void draw(std::size_t count, Random& random, Watchdog& watchdog, const Take& take) const {
    constexpr std::size_t most_moves_held = std::size_t{1} << 22;
    const std::vector<Array<Magnitude>> heads = ways_to_cells<Magnitude>(watchdog);
    Choices endings;
    for (std::uint32_t step = 0; step < stages_.size(); ++step) {
      for (const Wire& ending : stages_[step].endings)
        add_choice(endings, {heads[step][ending.from], step, ending.from, ending.label});
    }
    // The draws of a block go back together, so that they share each pass over a step's wires.
    for (std::size_t size = 0; count > 0 && !endings.empty(); count -= size) {
      size = std::min(count, most_moves_held / stages_.size() + 1);
      std::vector<Choice> draws(size);
      std::vector<std::vector<std::uint32_t>> paths(size);
      const auto choose = [&](std::size_t i, const Choices& choices) {
        const Magnitude point = choices.back().until * random.fraction();
        draws[i] = *std::partition_point(choices.begin(), choices.end() - 1,
                                         [&](const Choice& each) { return !(point < each.until); });
        std::ranges::copy(parts_[draws[i].label], std::back_inserter(paths[i]));
        watchdog.spend(8);
      };
      for (std::size_t i = 0; i < size; ++i) choose(i, endings);
      for (auto step = static_cast<std::uint32_t>(stages_.size() - 1); step > 0; --step) {
        Array<std::uint32_t> wanted(heads[step].size(), no_node);
        std::vector<Choices> ways_in;
        for (const Choice& draw : draws) {
          if (draw.step != step || wanted[draw.cell] != no_node) continue;
          wanted[draw.cell] = static_cast<std::uint32_t>(ways_in.size());
          ways_in.emplace_back();
        }
        each_wire(stages_[step - 1], watchdog, [&](auto from, auto to, auto label) {
          if (wanted[to] != no_node)
            add_choice(ways_in[wanted[to]], {heads[step - 1][from], step - 1, from, label});
        });
        for (std::size_t i = 0; i < size; ++i) {
          if (draws[i].step == step) choose(i, ways_in[wanted[draws[i].cell]]);
        }
      }
      for (const Nodes path : paths) take(path);
    }
  }

 private:
  /// A move from a cell before a step.
  struct Choice {
    Magnitude until;  ///< The paths of this choice and of those before it.
    std::uint32_t step;
    std::uint32_t cell;
    std::uint32_t label;
  };
  using Choices = std::vector<Choice>;

  static void add_choice(Choices& choices, Choice choice) {
    if (choice.until.is_zero()) return;
    if (!choices.empty()) choice.until = choice.until + choices.back().until;
    choices.push_back(choice);
  }

  /// Calls `visit(from, to, label)` for each two cells that a wire joins.
  template <class Visit>
  static void each_wire(const Stage& stage, Watchdog& watchdog, const Visit& visit) {
    for (const Stage::Shard& shard : stage.shards) {
      for (const auto [from, to, cells, label] : shard.wires) {
        for (std::uint32_t i = 0; i < cells; ++i) visit(from + i, shard.first_cell + to + i, label);
        watchdog.spend(cells);
      }
    }
  }

  template <class Number, class Weigh>
  static Array<Number> after(const Stage& stage, const Array<Number>& before, Watchdog& watchdog,
                             const Weigh& weigh) {
    Array<Number> cells(stage.cells(), Number());
    each_wire(stage, watchdog, [&](auto from, auto to, auto label) {
      cells[to] = cells[to] + weigh(before[from], label);
    });
    return cells;
  }

  /// By step, and then by cell before it.
  template <class Number>
  std::vector<Array<Number>> ways_to_cells(Watchdog& watchdog) const {
    std::vector<Array<Number>> ways(1);
    ways[0] = Array<Number>(1, Number(1));
    for (const Stage& stage : stages_)
      ways.push_back(after(stage, ways.back(), watchdog, [](Number n, auto) { return n; }));
    return ways;
  }

  std::vector<Stage> stages_;
  TableBytes for_passes_;
  OwnedLists parts_;  ///< By label.
};

}  // namespace pefp::detail
