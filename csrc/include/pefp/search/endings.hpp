// An accelerator for listing edge ids: the last two hops from each place, written out once.
//
// Nearly all of a search's work is in those hops. It applies where no rule has a state, so with
// patterns too: any ending then fits any path that does not hold its nodes.
#pragma once

#include <optional>

#include "pefp/prepare/arc_graph.hpp"
#include "pefp/search/search.hpp"

namespace pefp::detail {

class Endings {
 public:
  static constexpr Hops hops = 2;

  /// One of a single hop names its node twice, and pads its second edge.
  struct Ending {
    std::array<Node, hops> nodes;
    std::array<EdgeIndex, hops> ids;
  };
  using Pending = std::span<const Ending>;

  /// Nothing where they do not apply, or would far outnumber the arcs.
  static std::optional<Endings> make(const ArcGraph<NoRules>& graph, Watchdog& watchdog) {
    const Hops k = graph.ends.real_hops(graph.max_hops);
    if (k <= hops || k > max_fixed_width || graph.in_input_order) return std::nullopt;
    std::size_t most = 0;
    for (PlaceIndex place = 0; place < graph.root(); ++place) {
      most += graph.section(place, 0).size();
      for (const auto& arc : graph.section(place, 1)) most += graph.section(arc.place, 0).size();
    }
    if (most > std::min<std::size_t>(8 * graph.arcs.size() + 4096, unbounded)) return std::nullopt;
    return Endings(graph, most, watchdog);
  }

  Pending from(PlaceIndex place) const {
    return {endings_.data() + offsets_[place], endings_.data() + offsets_[place + 1]};
  }

  /// Writes as many of the endings as there is room for after the walker's path.
  template <class Walker>
  [[gnu::always_inline]] static void write(Walker& walker, Pending& pending, Output& out) {
    const std::span path = walker.path();
    const std::size_t size = path.size() - 2;
    std::array<EdgeIndex, max_fixed_width> prefix;
    prefix.fill(no_node);
    for (std::size_t i = 0; i < size; ++i) prefix[i] = path[i + 2].arc->id;
    if (out.rows.width() < size + hops) out.rows.set_width(static_cast<Hops>(size + hops));
    out.rows.start_at(walker.graph.original[path[1].node]);

    const Pending now = pending.first(std::min(pending.size(), out.room()));
    pending = pending.subspan(now.size());
    const std::size_t written =
        out.rows.width() <= 8 ? splice<8>(prefix.data(), size, now, walker.on_path(), out.rows)
                              : splice<16>(prefix.data(), size, now, walker.on_path(), out.rows);
    out.rows.advance(written);
    written > 0 ? walker.guard.found_path() : walker.guard.wasted(now.size() / 2);
    out.watchdog.spend(now.size() / 2);
  }

 private:
  Endings(const ArcGraph<NoRules>& graph, std::size_t most, Watchdog& watchdog)
      : offsets_(graph.places.size()), endings_(most) {
    EdgeIndex size = 0;
    for (PlaceIndex place = 0; place < graph.root(); ++place) {
      const Node own = graph.places[place].node;
      offsets_[place] = size;
      for (const auto& last : graph.section(place, 0)) {
        if (graph.min_hops < graph.max_hops)
          endings_[size++] = {{last.node, last.node}, {last.id, no_node}};
      }
      for (const auto& arc : graph.section(place, 1)) {
        for (const auto& last : graph.section(arc.place, 0)) {
          if (last.node != own) endings_[size++] = {{arc.node, last.node}, {arc.id, last.id}};
        }
      }
      watchdog.spend(size - offsets_[place] + 1);
    }
    offsets_[graph.root()] = size;
  }

  /// Free of branches: every row is written, and one that clashes is then written over.
  template <std::size_t words>
  static std::size_t splice(const EdgeIndex* prefix, std::size_t size, Pending endings,
                            const std::uint8_t* on_path, Rows& rows) {
    std::array<EdgeIndex, words> padded;
    std::memcpy(padded.data(), prefix, sizeof padded);
    const std::size_t width = rows.width();
    Node* const first = rows.end();
    std::size_t written = 0;
    for (const Ending& ending : endings) {
      Node* const row = first + written * width;
      written += 1 - (on_path[ending.nodes[0]] | on_path[ending.nodes[1]]);
      std::memcpy(row, padded.data(), sizeof padded);
      std::memcpy(row + size, ending.ids.data(), sizeof ending.ids);
    }
    return written;
  }

  Array<EdgeIndex> offsets_;
  Array<Ending> endings_;
};

}  // namespace pefp::detail
