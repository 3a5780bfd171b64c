// What each loop of the FPGA kernel costs, from its row in core/loops.h. No hardware has checked
// it.
//
//   a pipelined loop takes its II for each trip, and its depth once
//   a loop on an AXI port also waits once for the port and the DRAM
//   a burst moves `burst_words` words in a cycle, and any other access takes `dram_cycles`
//   loops that overlap take as long as the slowest, and all their depths
#pragma once

#include <algorithm>
#include <array>
#include <initializer_list>

#include "pefp/core/job.h"
#include "pefp/core/loops.h"

namespace pefp::detail {

struct CardTiming {
  double bram_cycles = 0;
  double dram_cycles = 0;
  double axi_cycles = 0;
  double burst_words = 0;
};

class CardClock {
 public:
  /// A loop's cycles: those that another loop can overlap, and those that fill its pipeline.
  struct Cost {
    double busy = 0;
    double depth = 0;

    Cost operator+(Cost other) const { return {busy + other.busy, depth + other.depth}; }
  };

  CardClock(const CardTiming& timing, PefpWord record_beats) : timing_(timing) {
#define PEFP_PRICE_LOOP(loop, memory, accesses, ports, carried, reads, logic)         \
  loops_[PEFP_LOOP_##loop] = {static_cast<double>(PEFP_II(accesses, ports, carried)), \
                              (reads) * timing.bram_cycles + (logic)};
    PEFP_LOOPS(PEFP_PRICE_LOOP, record_beats)  // NOLINT(misc-redundant-expression)
#undef PEFP_PRICE_LOOP
  }

  /// `least_ii` is for whatever slows a loop beyond its schedule. Skipping a loop takes a cycle.
  Cost loop(int kind, double count, double least_ii = 0) {
    trips[kind] += count;
    if (count == 0) return {0, 1};
    return {count * std::max(loops_[kind].busy, least_ii), loops_[kind].depth};
  }

  /// A loop that moves `beats` in each trip, at rising addresses.
  Cost burst(int kind, double count, double beats) {
    return off_chip(kind, count, beats, beats * double{PEFP_BEAT_WORDS} / timing_.burst_words);
  }

  /// A loop that moves `beats` in each trip, each time at an address of its own.
  Cost scattered(int kind, double count, double beats) {
    return off_chip(kind, count, beats, timing_.dram_cycles);
  }

  void in_turn(Cost cost) { cycles += cost.busy + cost.depth; }

  void overlapped(std::initializer_list<Cost> costs) {
    double slowest = 0;
    for (const Cost& cost : costs) {
      slowest = std::max(slowest, cost.busy);
      cycles += cost.depth;
    }
    cycles += slowest;
  }

  /// Accesses outside any loop, each of which waits for the one before.
  void lone_accesses(double count) {
    cycles += count * latency();
    dram_beats += count;
  }

  double cycles = 0;
  double dram_beats = 0;
  std::array<double, PEFP_LOOP_KINDS> trips{};

 private:
  double latency() const { return timing_.axi_cycles + timing_.dram_cycles; }

  Cost off_chip(int kind, double count, double beats, double least_ii) {
    dram_beats += count * beats;
    return loop(kind, count, least_ii) + Cost{0, count > 0 ? latency() : 0};
  }

  CardTiming timing_;
  std::array<Cost, PEFP_LOOP_KINDS> loops_;
};

}  // namespace pefp::detail
