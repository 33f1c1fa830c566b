#include "base/machine.hpp"

#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "base/control_groups.hpp"
#include "base/text.hpp"
#include "kernels/team.hpp"
#include "samples.hpp"

using namespace samples;

namespace {

/// A folder that stands in for the system's root.
struct MockRoot {
  std::string path = std::filesystem::temp_directory_path() / text("ravine-groups-", getpid());

  MockRoot(const char* mounts, const char* groups) {
    write("/proc/self/mountinfo", text("22 1 8:1 / / rw shared:1 - ext4 /dev/sda1 rw\n", mounts));
    write("/proc/self/cgroup", groups);
  }
  MockRoot(const MockRoot&) = delete;
  MockRoot& operator=(const MockRoot&) = delete;
  ~MockRoot() {
    std::error_code ignored;
    std::filesystem::remove_all(path, ignored);
  }

  void write(const std::string& file, const std::string& contents) const {
    std::filesystem::create_directories(std::filesystem::path(path + file).parent_path());
    std::ofstream(path + file) << contents << '\n';
  }
};

}  // namespace

TEST_CASE("in version 2 the tightest group binds, less what it holds beside cached files") {
  const MockRoot root("30 22 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw,nsdelegate",
                      "0::/work.slice/a:b.scope");
  const std::string slice = "/sys/fs/cgroup/work.slice/";
  const std::string scope = slice + "a:b.scope/";
  root.write(scope + "memory.max", "max");
  root.write(scope + "cpu.max", "max 100000");
  root.write("/sys/fs/cgroup/other.slice/memory.max", "1");
  CHECK(group_free_bytes(root.path) == infinity);
  CHECK(group_cores(root.path) == infinity);

  root.write(scope + "memory.max", "5000");
  root.write(scope + "memory.current", "1000");
  root.write(scope + "cpu.max", "400000 100000");
  CHECK(group_free_bytes(root.path) == 4000);
  CHECK(group_cores(root.path) == 4);

  root.write(slice + "memory.max", "9000");
  root.write(slice + "memory.current", "8000");
  root.write(slice + "memory.stat", "anon 7000\nfile 1000\ninactive_file 300\nactive_file 200");
  root.write(slice + "cpu.max", "125000 50000");
  CHECK(group_free_bytes(root.path) == 1500);
  CHECK(group_cores(root.path) == 2.5);

  root.write(scope + "memory.high", "900");
  CHECK(group_free_bytes(root.path) == 0);
}

TEST_CASE("in version 1 each controller has its own mount and its own group") {
  const MockRoot root(
      "31 22 0:27 / /cg/cpuset rw - cgroup cgroup rw,cpuset\n"
      "32 22 0:28 / /cg/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct\n"
      "33 22 0:29 / /cg/memory rw - cgroup cgroup rw,memory\n"
      "34 22 0:30 / /cg/unified rw - cgroup2 cgroup2 rw",
      "5:cpuset:/elsewhere\n4:memory:/slurm/job_7/step_0\n3:cpu,cpuacct:/slurm/job_7\n0::/");
  root.write("/cg/memory/slurm/job_7/step_0/memory.limit_in_bytes", "9223372036854771712");
  root.write("/cg/cpu,cpuacct/slurm/job_7/cpu.cfs_quota_us", "-1");
  root.write("/cg/cpu,cpuacct/slurm/job_7/cpu.cfs_period_us", "100000");
  CHECK(group_free_bytes(root.path) == infinity);
  CHECK(group_cores(root.path) == infinity);

  root.write("/cg/memory/slurm/job_7/memory.limit_in_bytes", "8000");
  root.write("/cg/memory/slurm/job_7/memory.usage_in_bytes", "5000");
  root.write("/cg/memory/slurm/job_7/memory.stat",
             "inactive_file 1\nactive_file 1\ntotal_inactive_file 700\ntotal_active_file 300");
  root.write("/cg/cpu,cpuacct/slurm/job_7/cpu.cfs_quota_us", "300000");
  CHECK(group_free_bytes(root.path) == 4000);
  CHECK(group_cores(root.path) == 3);
}

TEST_CASE("a container's own group is the top of its mount") {
  const MockRoot root(R"(33 22 0:29 /pod\040a /my\040groups ro - cgroup cgroup rw,memory)",
                      "4:memory:/pod a/inner");
  root.write("/my groups/memory.limit_in_bytes", "700");
  CHECK(group_free_bytes(root.path) == 700);
  root.write("/my groups/inner/memory.limit_in_bytes", "600");
  CHECK(group_free_bytes(root.path) == 600);
  root.write("/proc/self/cgroup", "4:memory:/pod another");
  CHECK(group_free_bytes(root.path) == 700);
  CHECK(group_free_bytes(root.path + "/missing") == infinity);
}

TEST_CASE("each team takes the limit on threads as it then stands") {
  constexpr double large = 1e9;
  const int usual = Team(std::nullopt).parts(large);
  CHECK(usual == Team::default_size());
  follow_limit([] { return 1; });
  CHECK(Team(std::nullopt).parts(large) == 1);
  CHECK(Team(3).parts(large) == 3);
  follow_limit(nullptr);
  CHECK(Team(std::nullopt).parts(large) == usual);
}
