// Binds the PEFP core. Each function returns a method for the host module to run, in a capsule.
#include <pybind11/pybind11.h>

#include "pefp/device/cycle_model.hpp"
#include "pefp/device/host_core.hpp"

namespace py = pybind11;

namespace {

using pefp::Hops;
using pefp::detail::CoreSizes;
using pefp::detail::Method;
using pefp::detail::ModelOptions;

py::capsule into_capsule(std::unique_ptr<Method> method) {
  return {method.release(), "pefp.Method", [](void* owned) { delete static_cast<Method*>(owned); }};
}

py::capsule cpu_method(Hops buffer_paths, Hops processing_paths, Hops output_paths,
                       std::size_t instruction_set) {
  return into_capsule(std::make_unique<pefp::detail::HostCoreMethod>(
      CoreSizes{buffer_paths, processing_paths, output_paths}, instruction_set));
}

py::capsule model_method(const py::object& backend, const py::capsule& graph) {
  ModelOptions options;
  const auto read = [&]<class T>(const char* name, T& field) {
    field = backend.attr(name).cast<T>();
  };
  read("buffer_paths", options.sizes.buffer_paths);
  read("processing_paths", options.sizes.processing_paths);
  read("clock_hz", options.clock_hz);
  read("bram_cycles", options.timing.bram_cycles);
  read("dram_cycles", options.timing.dram_cycles);
  read("axi_cycles", options.timing.axi_cycles);
  read("burst_words", options.timing.burst_words);
  read("pcie_bytes_per_second", options.pcie_bytes_per_second);
  read("pcie_latency_seconds", options.pcie_latency_seconds);
  read("cached_nodes", options.cached_nodes);
  read("cached_edges", options.cached_edges);
  read("pre_bfs", options.pre_bfs);
  read("batch_dfs", options.batch_dfs);
  read("caching", options.caching);
  read("data_separation", options.data_separation);
  read("lanes", options.sizes.lanes);
  read("edge_cut", options.edge_cut);
  read("numbering", options.numbering);
  read("early_stop", options.early_stop);
  read("finish_in_step", options.finish_in_step);
  read("runs", options.runs);
  read("read_ahead", options.read_ahead);
  return into_capsule(std::make_unique<pefp::detail::ModelMethod>(
      options, graph.get_pointer<pefp::detail::Searchable>()->graph()));
}

}  // namespace

PYBIND11_MODULE(core, module) {
  module.doc() = "The PEFP core, built for the CPU and for the cycle model.";
  module.def("cpu_method", &cpu_method, py::arg("buffer_paths"), py::arg("processing_paths"),
             py::arg("output_paths"), py::arg("instruction_set"));
  module.def("model_method", &model_method, py::arg("backend"), py::arg("graph"));
}
