#include "base/control_groups.hpp"

#include <algorithm>
#include <fstream>
#include <limits>
#include <sstream>
#include <vector>

#include "base/read_number.hpp"
#include "base/text.hpp"

namespace ravine {
namespace {

constexpr double no_limit = std::numeric_limits<double>::infinity();

bool lists(const std::string& with_commas, const std::string& word) {
  return ("," + with_commas + ",").find("," + word + ",") != std::string::npos;
}

/// mountinfo writes a space or a backslash in a path as a backslash and three octal digits.
std::string unescaped(std::string path) {
  for (auto at = path.find('\\'); at < path.size() - 3; at = path.find('\\', at + 1)) {
    const auto digit = [&](std::size_t k) { return path[at + k] - '0'; };
    path.replace(at, 4, 1, static_cast<char>(64 * digit(1) + 8 * digit(2) + digit(3)));
  }
  return path;
}

/// The process's group in the hierarchy with that controller. Version 2's lists none.
std::string own_group(const std::string& root, const std::string& controller) {
  std::ifstream file(root + "/proc/self/cgroup");
  for (std::string number, controllers, path; std::getline(file, number, ':') &&
                                              std::getline(file, controllers, ':') &&
                                              std::getline(file, path);) {
    if (lists(controllers, controller)) return path;
  }
  return {};
}

/// The folders of the process's group and of those above it, as far as they are mounted.
std::vector<std::string> group_folders(const std::string& root, const std::string& controller) {
  std::vector<std::string> folders;
  std::ifstream mounts(root + "/proc/self/mountinfo");
  for (std::string line; std::getline(mounts, line);) {
    const auto separator = line.find(" - cgroup");
    if (separator == std::string::npos) continue;
    std::string unused, top, place, type, options;
    std::istringstream(line) >> unused >> unused >> unused >> top >> place;
    std::istringstream(line.substr(separator)) >> unused >> type >> unused >> options;
    if (type != "cgroup2" && !lists(options, controller)) continue;

    // A container mounts its own group as the top, and may still see the host's name for it.
    top = top == "/" ? "" : unescaped(top);
    std::string below = own_group(root, type == "cgroup2" ? "" : controller);
    below = text(below, "/").starts_with(text(top, "/")) ? below.substr(top.size()) : "";
    for (; below.size() > 1 && below.starts_with('/'); below.resize(below.rfind('/'))) {
      folders.push_back(text(root, unescaped(place), below, "/"));
    }
    folders.push_back(text(root, unescaped(place), "/"));
  }
  return folders;
}

/// Where a version keeps a group's limit and usage, and how it names the totals in memory.stat.
struct MemoryFiles {
  const char* limit;
  const char* usage;
  const char* total;
};

}  // namespace

double group_free_bytes(const std::string& root) {
  constexpr double unset = 1e18;  // Version 1 shows no limit as a number near 2⁶³.
  double least = no_limit;
  for (const std::string& folder : group_folders(root, "memory")) {
    // Beyond memory.high a group is not killed, but slowed to a crawl.
    for (const MemoryFiles& files :
         {MemoryFiles{"memory.max", "memory.current", ""},
          MemoryFiles{"memory.high", "memory.current", ""},
          MemoryFiles{"memory.limit_in_bytes", "memory.usage_in_bytes", "total_"}}) {
      const double limit = read_number(folder + files.limit).value_or(unset);
      if (limit >= unset) continue;
      double used = read_number(folder + files.usage).value_or(0);
      for (const char* cache : {"inactive_file", "active_file"}) {
        used -= read_number(folder + "memory.stat", text(files.total, cache)).value_or(0);
      }
      least = std::min(least, std::clamp(limit - used, 0.0, limit));
    }
  }
  return least;
}

double group_cores(const std::string& root) {
  double least = no_limit;
  for (const std::string& folder : group_folders(root, "cpu")) {
    double quota = 0;
    double period = 0;
    if (!(std::ifstream(folder + "cpu.max") >> quota >> period)) {
      quota = read_number(folder + "cpu.cfs_quota_us").value_or(0);
      period = read_number(folder + "cpu.cfs_period_us").value_or(0);
    }
    if (quota > 0 && period > 0) least = std::min(least, quota / period);
  }
  return least;
}

}  // namespace ravine
