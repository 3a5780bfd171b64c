// C simulation: drives the top function as the host does. Its paths and counts are compared with a
// brute-force search, and the trips of its loops and the bytes that cross with the cycle model's.
#include <cstdio>
#include <random>
#include <string_view>

#include "../tests/cpp/oracle.hpp"
#include "pefp/device/cycle_model.hpp"
#include "pefp/device/device_query.hpp"
#include "pefp_kernel.h"

extern "C" unsigned long long pefp_trips[PEFP_LOOP_KINDS];

namespace {

using namespace pefp::detail;
using pefp::Hops;

constexpr CoreSizes whole_card{PEFP_CARD_BUFFER_PATHS, PEFP_CARD_PROCESSING_PATHS, 4096};
constexpr PefpWord record_beats = PEFP_CARD_RECORD_BEATS;

std::vector<PefpBeat> as_beats(const std::vector<PefpWord>& words) {
  std::vector<PefpBeat> beats(words.size() / PEFP_BEAT_WORDS);
  for (std::size_t i = 0; i < words.size(); ++i)
    beats[i / PEFP_BEAT_WORDS][i % PEFP_BEAT_WORDS] = words[i];
  return beats;
}

/// The bytes that a host would copy to the card for its first launch, and back after each.
struct Traffic {
  std::size_t sent = 0;
  std::size_t returned = 0;
};

/// Launches until the job is done. The spill area starts at `spill_capacity`, and grows if it must.
Traffic run(DeviceQuery& query, CoreSizes sizes, bool counts, PefpWord spill_capacity,
            PefpWord fuel) {
  std::vector<DeviceTask*> tasks;
  query.add_tasks_to(tasks);
  if (tasks.empty()) return {};
  sizes = sizes.consistent();
  Watchdog watchdog;
  DeviceJob job(tasks,
                {record_beats * PEFP_BEAT_WORDS, sizes.buffer_paths, sizes.processing_paths,
                 sizes.output_paths, sizes.lanes, 1, true, counts},
                watchdog);
  const std::vector<PefpBeat> input = as_beats(job.words);
  std::vector<PefpBeat> states(2, PefpBeat(0U));
  std::vector<PefpBeat> output((std::size_t{sizes.output_paths} + sizes.processing_paths + 1) *
                               record_beats);
  std::vector<PefpBeat> spill;
  const std::size_t state_bytes = states.size() * sizeof(PefpBeat);
  Traffic traffic{input.size() * sizeof(PefpBeat) + state_bytes, 0};
  while (states[1][PEFP_STATE_STATUS] != PEFP_DONE && states[0][PEFP_SHARED_REFUSAL] == 0) {
    spill_capacity += states[1][PEFP_STATE_STATUS] == PEFP_SPILL_FULL ? sizes.processing_paths : 0;
    spill.resize(std::size_t{spill_capacity} * record_beats);
    pefp_kernel(input.data(), states.data(), spill.data(), output.data(), spill_capacity, fuel);
    const std::size_t written = states[0][PEFP_SHARED_WRITTEN];
    traffic.returned += state_bytes + written * job.output_words * sizeof(PefpWord);
    for (std::size_t done = 0; done < written;)
      done += job.unpack(&output[0][0] + done * job.output_words, written - done);
  }
  return traffic;
}

bool model_follows_kernel(Subgraph graph, CoreSizes sizes, Traffic traffic) {
  ModelPlan model(std::move(graph), {.sizes = sizes,
                                     .timing = {1, 1, 1, 1},
                                     .cached_nodes = PEFP_CARD_CACHED_NODES,
                                     .cached_edges = PEFP_CARD_CACHED_EDGES});
  Output out{Rows(1, 64), {}};
  for (Search search = model.search(out); search.resume();) out.rows.truncate(0);
  for (const auto& [name, bytes] : model.counters()) {
    if (std::string_view(name) == "sent_bytes" && bytes != static_cast<double>(traffic.sent))
      return false;
    if (std::string_view(name) == "returned_bytes" &&
        bytes != static_cast<double>(traffic.returned))
      return false;
  }
  return std::ranges::equal(model.clock().trips, pefp_trips);
}

bool agrees(const oracle::Case& graph, Hops max_hops, CoreSizes sizes) {
  Watchdog watchdog;
  const oracle::Lists lists(graph);
  Question question;
  question.set_pair(0, 1);
  question.max_hops = max_hops;
  const std::vector<oracle::Path> expected = oracle::paths(graph, 0, 1, max_hops);
  DeviceQuery query(*lists.searchable, question, {}, nullptr, 0, watchdog);

  run(query, sizes, false, 1, 50);  // It pauses for every reason.
  if (oracle::sorted(query.take_rows()) != expected) return false;

  run(query, sizes, true, 1, 50);
  std::vector<Words> by_hops = query.by_hops();
  std::vector<pefp::BigCount> expected_by_hops(by_hops.size());
  for (const oracle::Path& path : expected) ++expected_by_hops.at(path.size() - 1);
  if (by_hops != to_words(expected_by_hops)) return false;

  std::ranges::fill(pefp_trips, 0);
  sizes.output_paths = static_cast<Hops>(2 * expected.size() + 1);  // The model has one launch.
  const Traffic traffic = run(query, sizes, false, 16 * sizes.processing_paths, PEFP_NONE);
  return model_follows_kernel(lists.searchable->prepare(question, watchdog), sizes, traffic);
}

/// Node 2 has more successors than the areas hold together, or the cache of lists.
oracle::Case super_node() {
  oracle::Case graph{PEFP_CARD_CACHED_NODES + 2 * PEFP_CARD_PROCESSING_PATHS, {{0, 2}}};
  for (pefp::Node v = 3; v < graph.num_nodes; ++v)
    graph.edges.insert(graph.edges.end(), {{2, v}, {v, 2}, {v, 1}});
  return graph;
}

}  // namespace

int main() {  // NOLINT(bugprone-exception-escape)
  constexpr int cases = 600;
  int failed = agrees(super_node(), 4, whole_card) ? 0 : 1;
  std::mt19937 random(1);  // NOLINT(bugprone-random-generator-seed)
  const auto below = [&](Hops end) { return static_cast<Hops>(random() % end); };
  for (int i = 1; i < cases; ++i) {
    const CoreSizes tiny{1 + below(6), 1 + below(5), 1 + below(4)};
    const bool has_long_lists = i % 20 < 2;
    const oracle::Case graph = oracle::random_case(random, has_long_lists ? 40 : 9);
    failed += agrees(graph, below(has_long_lists ? 5 : 9), i % 2 == 0 ? whole_card : tiny) ? 0 : 1;
  }
  std::printf("csim: %d passed, %d failed\n", cases - failed, failed);
  return failed == 0 ? 0 : 1;
}
