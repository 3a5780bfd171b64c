// The simple paths between one end of a query and some nodes of its ball, as rows for a splice.
//
// They are built a hop at a time: a node's rows are those of its neighbours on the level before,
// with the node added. A head has exactly as many hops as its level, and a tail at most as many.
// A row holds the nodes in the path's order, and a short tail is padded. Where edges are named,
// their ids come first, and a tail's follow a gap for the id of a bridge.
#pragma once

#include "pefp/listing/rows.hpp"
#include "pefp/shortcuts/short_lists/links.hpp"
#include "pefp/shortcuts/tails/splice.hpp"

namespace pefp::detail {

enum class Half : std::uint8_t { head, tail };

inline constexpr Hops longest_short_list = 6;

/// By node of the graph. It is unfit for reuse after a failure.
struct HalfScratch {
  ZeroedArray<Node> slots;
  ZeroedArray<std::uint32_t> bits;  ///< All zeros between queries.

  void fit(Node num_nodes) {
    slots.fit(num_nodes);
    bits.fit(num_nodes / 32 + 1);
  }
};

/// A set of nodes in the order in which they were added. One at a time may use the same `bits`.
class BitSet : Immovable {
 public:
  BitSet(HalfScratch& scratch, std::size_t most) : bits_(scratch.bits.data()), nodes_(most + 1) {}
  ~BitSet() {
    for (const Node v : nodes()) bits_[v / 32] = 0;
  }

  /// Adds all but `left_out`.
  void add(Nodes more, Node left_out = no_node) {
    std::uint32_t* const bits = bits_;
    Node* end = nodes_.data() + size_;
    for (const Node v : more) {  // Free of branches: they would be unpredictable.
      const std::uint32_t fresh = ~bits[v / 32] & std::uint32_t{v != left_out} << v % 32;
      bits[v / 32] |= fresh;
      *end = v;
      end += fresh != 0;
    }
    size_ = static_cast<std::size_t>(end - nodes_.data());
  }

  Nodes nodes() const { return {nodes_.data(), size_}; }
  NodeBits test() const { return {bits_}; }

 private:
  std::uint32_t* bits_;
  Array<Node> nodes_;
  std::size_t size_ = 0;
};

template <Half half>
class HalfPaths {
 public:
  struct Setting {
    const Ball<std::uint8_t>& ball;
    NamedLists outward;  ///< From this end.
    NamedLists inward;
    HalfScratch& scratch;
    const Question& question;
    Hops max_hops;
    unsigned threads;
  };

  HalfPaths(const Setting& setting, Hops hops)
      : hops_(hops),
        end_(half == Half::head ? setting.question.source : setting.question.target),
        names_edges_(setting.outward.ids != nullptr) {}

  Node end() const { return end_; }
  bool names_edges() const { return names_edges_; }
  Hops hops() const { return hops_; }
  Hops width(Hops level) const { return ids_in(level) + level + 1; }
  const Links& links(Hops level) const { return levels_[level].links; }
  const Node* words(Hops level) const { return levels_[level].words.data(); }

  /// The nodes of the ball that may be on the rows of a level, at that level's own hop.
  static auto layer(const Setting& setting, Hops level) {
    const Hops first = half == Half::head && level > 0 ? 1 : 0;
    return LinkedSet<MarkRange<std::uint8_t>>{setting.ball.levels(first, level),
                                              setting.ball.marks(first, level), setting.outward,
                                              setting.ball.edges(first, level)};
  }

  /// Takes the links of the last level, and finds those of the others.
  void find_links(const Setting& setting, Links last, Watchdog& watchdog) {
    levels_[hops_].links = std::move(last);
    for (Hops level = hops_; level-- > 1;) {
      Links& longer = levels_[level + 1].links;
      const Nodes all = layer(setting, level).nodes;
      // With so many links, few nodes of the ball have none.
      const auto each_stretch = [&](auto add) {
        longer.size() > 4 * all.size() ? add(all) : longer.each_stretch(add);
      };
      levels_[level].links = links_at(setting, level, each_stretch, watchdog);
    }
  }

  /// A level's links for the nodes that `each_stretch(add)` gives. A head may also end at the
  /// target, and then that group comes first.
  template <class EachStretch>
  static Links links_at(const Setting& setting, Hops level, const EachStretch& each_stretch,
                        Watchdog& watchdog) {
    const Node target = setting.question.target;
    BitSet keys(setting.scratch, setting.ball.levels(0, level).size());
    if (half == Half::head) keys.add({&target, 1});
    each_stretch([&](Nodes nodes) { keys.add(nodes, target); });
    std::size_t edges = 0;
    for (const Node v : keys.nodes()) edges += setting.inward.nodes[v].size();
    watchdog.spend(4 * keys.nodes().size());
    return Links::between(LinkedSet<NodeBits>{keys.nodes(), keys.test(), setting.inward, edges},
                          layer(setting, level - 1), setting.scratch.slots.data(), setting.threads,
                          watchdog);
  }

  /// Writes the rows of every level but the last, whose rows are too many to hold. False if they
  /// would take more than `room` words.
  bool store(const Setting& setting, std::size_t room, Watchdog& watchdog) {
    for (Hops level = 0; level < std::max(hops_, Hops{1}); ++level) {
      if (!store_level(setting, level, room, watchdog)) return false;
      levels_[level + 1].links.resolve(setting.scratch.slots.data(), words(level), setting.threads,
                                       watchdog);
    }
    return true;
  }

  /// The rows of a group of links, which last as long as `scratch` is left alone.
  Block rows_of(Hops level, const LinkGroup& group, Array<Node>& scratch) const {
    if (level == 0) return {words(0) + at_end + 1, 1};
    scratch.make_room(0, group.rows * width(level) + Rows::slack);
    return {scratch.data(), write(level, group, scratch.data())};
  }

  /// The nodes of one of the rows at the ends of a group of the last level. The key is left out.
  Nodes nodes_beyond(const LinkGroup& group, std::uint64_t row) const {
    if (hops_ == 0) return {};
    const Node* const stored = words(hops_ - 1);
    const Node* start = group.ends;
    for (; row >= stored[*start]; ++start) row -= stored[*start];
    return {stored + *start + 1 + row * width(hops_ - 1) + ids_in(hops_ - 1), hops_};
  }

 private:
  /// Rows are written in vectors, which run past their end.
  static constexpr std::size_t overrun = 16;
  // Where a level's words hold no rows, and the row of the path of no hops.
  static constexpr Node at_none = SpliceShape::lanes;
  static constexpr Node at_end = at_none + 1;

  struct Level {
    Links links;
    Array<Node> words;  ///< For each node, the number of its rows, and then those.
  };

  Hops ids_in(Hops level) const { return names_edges_ ? level + (half == Half::tail ? 1 : 0) : 0; }

  bool store_level(const Setting& setting, Hops level, std::size_t& room, Watchdog& watchdog) {
    Node* const starts = setting.scratch.slots.data();
    const std::span groups(links(level).groups);
    // A node that is near the source may have no head as long as this level's.
    if (half == Half::head && level > 1) {
      for (const Node v : setting.ball.levels(1, level - 1)) starts[v] = at_none;
    }
    std::size_t size = at_end + 1 + overrun;
    for (const LinkGroup& group : groups) {
      starts[group.key] = static_cast<Node>(size);
      size += 1 + group.rows * width(level);
    }
    if (size > room) return false;
    room -= size;

    const unsigned threads = threads_for(2 * size, setting.threads);
    const std::size_t pieces = pieces_for(threads);
    Array<Node>& all = levels_[level].words =
        Array<Node>(size + pieces * overrun + 2 * Rows::slack);
    all[at_none] = 0;
    all[at_end] = setting.max_hops - level >= setting.question.min_hops ? 1 : 0;
    std::fill_n(&all[at_end + 1], overrun, no_node);
    all[at_end + 1 + ids_in(level)] = end_;
    starts[end_] = at_end;
    share_tasks(pieces, threads, watchdog, [&](std::size_t i, Watchdog& own) {
      for (const LinkGroup& group : piece_of(groups, i, pieces)) {
        Node* const block = &all[starts[group.key] += i * overrun];
        block[0] = static_cast<Node>(write(level, group, block + 1));
        own.spend(group.rows + group.size);
      }
    });
    return true;
  }

  /// Returns the number of rows.
  std::size_t write(Hops level, const LinkGroup& group, Node* out) const {
    if (names_edges_) return extend<true, true>(level, group, out);
    return level > 2 ? extend<false, true>(level, group, out)
                     : extend<false, false>(level, group, out);
  }

  /// Adds the group's key to each row at its ends, unless it is there already.
  template <bool names_edges, bool is_long>
  std::size_t extend(Hops level, const LinkGroup group, Node* row) const {
    const auto copy = [](Node* to, const Node* from) {
      std::memcpy(to, from, (is_long ? 2 : 1) * sizeof(Quad));
    };
    const Node* const shorter = words(level - 1);
    const std::size_t ids = names_edges ? ids_in(level) : 0;
    const std::size_t old_ids = names_edges ? ids - 1 : 0;
    // A shorter row's first and last nodes are an end and a neighbour of the key, so not the key.
    const Quad is_inner = Quad{2, 3, 4, 5} < static_cast<std::int32_t>(level);
    std::size_t count = 0;
    for (std::uint32_t link = 0; link < group.size; ++link) {
      const Node* old = shorter + group.ends[link];
      for (Node left = *old++; left > 0; --left, old += old_ids + level) {
        if constexpr (is_long) {
          Quad inner;
          std::memcpy(&inner, old + old_ids + 1, sizeof inner);
          if (!is_zero((inner == static_cast<std::int32_t>(group.key)) & is_inner)) continue;
        }
        if constexpr (half == Half::head) {
          if constexpr (names_edges) {
            copy(row, old);
            row[old_ids] = group.ids[link];
          }
          copy(row + ids, old + old_ids);
          row[ids + level] = group.key;
        } else {
          if constexpr (names_edges) {
            copy(row + 1, old);
            row[1] = group.ids[link];
          }
          row[ids] = group.key;
          copy(row + ids + 1, old + old_ids);
        }
        row += ids + level + 1;
        ++count;
      }
    }
    return count;
  }

  Hops hops_;
  Node end_;
  bool names_edges_;
  std::array<Level, longest_short_list + 1> levels_;
};

}  // namespace pefp::detail
