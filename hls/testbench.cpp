// C simulation: drives the top function as the host does, and compares it with a brute-force
// search.
#include <cstdio>
#include <random>

#include "../tests/cpp/oracle.hpp"
#include "pefp/core/card.h"
#include "pefp/device/device_job.hpp"
#include "pefp_kernel.h"

namespace {

using namespace pefp::detail;
using pefp::Hops;

/// Launches until the job is done, with little fuel, so that it pauses for every reason.
void run_job(DeviceJob& job, const DeviceLayout& layout, Watchdog& watchdog) {
  std::vector<PefpWord> states(PEFP_STATE_WORDS, 0);
  std::vector<PefpWord> output(std::size_t{layout.output_capacity} * layout.record_words);
  std::vector<PefpWord> spill;
  PefpWord spill_capacity = 1;
  do {
    spill_capacity += states[PEFP_STATE_STATUS] == PEFP_SPILL_FULL ? layout.processing_capacity : 0;
    spill.resize(std::size_t{spill_capacity} * layout.record_words);
    pefp_kernel(job.words.data(), states.data(), spill.data(), output.data(), spill_capacity, 50);
    job.unpack(states.data(), output.data(), watchdog);
  } while (states[PEFP_STATE_STATUS] != PEFP_DONE &&
           states[PEFP_STATE_STATUS] != PEFP_WRONG_LAYOUT);
}

bool agrees(const oracle::Case& graph, Hops max_hops, const DeviceLayout& layout) {
  Watchdog watchdog;
  const oracle::Lists lists(graph);
  Question query;
  query.set_pair(0, 1);
  query.max_hops = max_hops;
  DeviceQuery prepared(*lists.searchable, query, watchdog);
  if (!prepared.graph.empty()) {
    DeviceJob job({&prepared}, layout, watchdog);
    run_job(job, layout, watchdog);
  }
  return oracle::sorted(prepared.take_rows()) == oracle::paths(graph, 0, 1, max_hops);
}

/// Node 2 has more successors than the buffer area and the processing area hold together.
oracle::Case super_node() {
  oracle::Case graph{PEFP_CARD_BUFFER_PATHS + 2 * PEFP_CARD_PROCESSING_PATHS, {{0, 2}}};
  for (pefp::Node v = 3; v < graph.num_nodes; ++v)
    graph.edges.insert(graph.edges.end(), {{2, v}, {v, 2}, {v, 1}});
  return graph;
}

}  // namespace

int main() {  // NOLINT(bugprone-exception-escape)
  constexpr DeviceLayout full{PEFP_CARD_RECORD_WORDS, PEFP_CARD_BUFFER_PATHS,
                              PEFP_CARD_PROCESSING_PATHS, 4096, 1};
  constexpr int cases = 600;
  int failed = agrees(super_node(), 3, full) ? 0 : 1;
  std::mt19937 random(1);  // NOLINT(bugprone-random-generator-seed)
  const auto below = [&](Hops end) { return static_cast<Hops>(random() % end); };
  for (int i = 1; i < cases; ++i) {
    const DeviceLayout tiny{PEFP_CARD_RECORD_WORDS, 1 + below(4), 1 + below(5), 2 + below(4), 1};
    failed += agrees(oracle::random_case(random, 9), below(9), i % 2 == 0 ? full : tiny) ? 0 : 1;
  }
  std::printf("csim: %d passed, %d failed\n", cases - failed, failed);
  return failed == 0 ? 0 : 1;
}
