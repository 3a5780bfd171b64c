// What this process may really use: memory and cores, container limits included.
#pragma once

#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <limits>
#include <optional>
#include <string>
#include <thread>
#include <vector>

namespace pefp::detail {

/// The number after the word `key` in a file, or the file's first number for an empty key.
inline std::optional<double> number_in(const std::string& path, const std::string& key = "") {
  std::ifstream file(path);
  for (std::string word; !key.empty() && file >> word && word != key;) {
  }
  double value = 0;
  return file >> value ? std::optional(value) : std::nullopt;
}

/// This process's control groups for one controller, and their parents: any may set a limit.
inline std::vector<std::string> control_groups(const std::string& root, const std::string& name) {
  const std::string unified = root + "/sys/fs/cgroup";
  const std::string legacy = unified + "/" + name;
  std::vector<std::string> folders{unified, legacy};
  std::ifstream file(root + "/proc/self/cgroup");
  for (std::string line; std::getline(file, line);) {
    const std::size_t first = line.find(':');
    const std::size_t second = line.find(':', first + 1);
    if (second == std::string::npos) continue;
    const std::string controllers = line.substr(first + 1, second - first - 1);
    const bool is_named = ("," + controllers + ",").find("," + name + ",") != std::string::npos;
    if (!controllers.empty() && !is_named) continue;
    for (std::string path = line.substr(second + 1); path.size() > 1 && path[0] == '/';
         path.resize(path.rfind('/'))) {
      folders.push_back((controllers.empty() ? unified : legacy) + path);
    }
  }
  return folders;
}

/// Bytes that a control group of either version has left. Infinite if it sets no limit.
inline double free_in_group(const std::string& group) {
  constexpr double unlimited = std::numeric_limits<double>::infinity();
  const std::string stat = group + "/memory.stat";
  // Past memory.high a process is not killed, but it is slowed almost to a halt.
  double limit = unlimited;
  for (const char* file : {"/memory.max", "/memory.high", "/memory.limit_in_bytes"})
    limit = std::min(limit, number_in(group + file).value_or(unlimited));
  // Version 1 also reports the limits of parents that a container cannot see.
  limit = std::min(limit, number_in(stat, "hierarchical_memory_limit").value_or(unlimited));
  if (limit == unlimited) return unlimited;

  auto usage = number_in(group + "/memory.current");
  if (!usage) usage = number_in(group + "/memory.usage_in_bytes");
  // The usage includes the page cache, which the kernel gives up on demand. In version 1, only
  // the "total_" figures cover the group's children, as its usage does.
  double cache = 0;
  for (const std::string list : {"inactive_file", "active_file"}) {
    const auto total = number_in(stat, "total_" + list);
    cache += total ? *total : number_in(stat, list).value_or(0);
  }
  return limit - std::max(usage.value_or(0) - cache, 0.0);
}

/// Bytes that the process can still allocate. `root` is where /proc and /sys are found.
inline double available_memory(const std::string& root = "") {
  const auto page = static_cast<double>(sysconf(_SC_PAGESIZE));
  double bytes = page * static_cast<double>(sysconf(_SC_PHYS_PAGES));
  if (const auto kib = number_in(root + "/proc/meminfo", "MemAvailable:")) bytes = *kib * 1024;

  for (const std::string& group : control_groups(root, "memory"))
    bytes = std::min(bytes, free_in_group(group));
  for (const auto& [resource, key] :
       {std::pair(RLIMIT_AS, "VmSize:"), std::pair(RLIMIT_DATA, "VmData:")}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
      const double used = number_in(root + "/proc/self/status", key).value_or(0) * 1024;
      bytes = std::min(bytes, static_cast<double>(limit.rlim_cur) - used);
    }
  }
  return std::max(bytes, 0.0);
}

/// Cores that the process may run on, after its affinity mask and any CPU quota.
inline unsigned available_cores(const std::string& root = "") {
  double cores = std::thread::hardware_concurrency();
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) cores = CPU_COUNT(&allowed);
#endif
  for (const std::string& group : control_groups(root, "cpu")) {
    double quota = 0;
    double period = 0;
    if (!(std::ifstream(group + "/cpu.max") >> quota >> period)) {
      quota = number_in(group + "/cpu.cfs_quota_us").value_or(0);
      period = number_in(group + "/cpu.cfs_period_us").value_or(0);
    }
    if (quota > 0 && period > 0) cores = std::min(cores, std::ceil(quota / period));
  }
  return static_cast<unsigned>(std::max(cores, 1.0));
}

/// The most that one result may take: half of what is free, unless PEFP_MAX_RESULT_BYTES says.
inline std::size_t result_memory_cap() {
  const char* setting = std::getenv("PEFP_MAX_RESULT_BYTES");
  const double chosen = setting != nullptr ? std::strtod(setting, nullptr) : 0;
  return static_cast<std::size_t>(chosen > 0 ? std::min(chosen, 1e18) : available_memory() / 2);
}

/// The cap on one thing that grows. Asking the system what is free takes a while, so it asks only
/// once, and not at all for a size that is always allowed.
class MemoryAllowance {
 public:
  static constexpr std::size_t always_allowed = std::size_t{32} << 20;

  /// The most bytes allowed to something that wants `wanted`, and may have one `parts`th of the
  /// cap.
  std::size_t most_bytes(std::size_t wanted, std::size_t parts = 1) {
    if (wanted <= always_allowed) return always_allowed;
    if (!cap_) cap_ = result_memory_cap();
    return std::max(always_allowed, *cap_ / parts);
  }

 private:
  std::optional<std::size_t> cap_;
};

}  // namespace pefp::detail
