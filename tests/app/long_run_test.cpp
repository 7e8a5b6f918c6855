#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include <csignal>
#include <fstream>
#include <thread>

#include "io/image/image_file.h"
#include "pipeline/output/folder_lock.h"
#include "support/jobs.h"

namespace whiteout::test {
namespace {

std::vector<std::string> job(const char* command, const fs::path& input, const fs::path& output,
                             const std::vector<std::string>& more = {}) {
  std::vector<std::string> words{command, input,         "-o", output, "--fov", "70", "--fog-visibility",
                                 "80",    "--snow-rate", "1"};
  words.insert(words.end(), more.begin(), more.end());
  return words;
}

// It stays there to be looked at.
bool has_ended(const Program& program) {
  siginfo_t info{};
  return waitid(P_PID, program.pid(), &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid != 0;
}

double counter(const Program& program, const char* file, const std::string& name) {
  std::ifstream stream(fmt::format("/proc/{}/{}", program.pid(), file));
  double value = 0;
  for (std::string word; stream >> word;) {
    if (word == name) stream >> value;
  }
  return value;
}

}  // namespace

TEST(LongRun, SurvivesBeingKilledOrInterrupted) {
  const TempDir dir;
  write_tiny_frames(dir / "in", 400);
  ASSERT_EQ(run(job("augment", dir / "in", dir / "whole")).code, 0);
  const auto whole = files_under(dir / "whole");
  for (const int signal : {SIGKILL, SIGINT}) {
    const fs::path out = dir / std::to_string(signal);
    Program program(job("augment", dir / "in", out));
    while (!fs::exists(out / "0020.png") && !has_ended(program)) std::this_thread::yield();
    kill(program.pid(), signal);
    EXPECT_THAT(program.wait().code, testing::AnyOf(128 + signal, 0));
    for (const auto& [name, bytes] : files_under(out)) EXPECT_EQ(bytes, whole.at(name));
    std::ofstream(out / "whiteout/manifest.jsonl", std::ios::app) << R"({"path": "03)";

    EXPECT_THAT(run(job("augment", dir / "in", out)).err, HasSubstr("already there"));
    EXPECT_EQ(files_under(out), whole);
    EXPECT_EQ(manifest_rows(out), manifest_rows(dir / "whole"));
    EXPECT_TRUE(files_under(out, ".part").empty());
  }
}

TEST(LongRun, AFullDiskStopsItAndLosesNothing) {
  const TempDir dir;
  write_tiny_frames(dir / "in", 60);
  // A limit on the size of files fails the manifest's writes part way, as a full disk would.
  const Outcome full = Program(job("augment", dir / "in", dir / "out"), [] {
                         std::signal(SIGXFSZ, SIG_IGN);
                         const rlimit limit{12'000, 12'000};
                         setrlimit(RLIMIT_FSIZE, &limit);
                       }).wait();
  EXPECT_EQ(full.code, 1);
  EXPECT_THAT(full.err, HasSubstr("cannot be written"));
  EXPECT_THAT(run(job("augment", dir / "in", dir / "out")).err, HasSubstr("already there"));
  EXPECT_EQ(manifest_rows(dir / "out").size(), 60);
}

TEST(LongRun, ShardsAtOnceEqualOneRun) {
  const TempDir dir;
  write_tiny_frames(dir / "in", 50);
  const auto sweep = [&](const char* out, const char* shard) {
    return job("sweep", dir / "in", dir / out / "grid", {"--snow-rate", "0,1", "--shard", shard});
  };
  ASSERT_EQ(run(sweep("one", "0/1")).code, 0);
  std::array<Program, 3> shards{Program(sweep("three", "0/3")), Program(sweep("three", "1/3")),
                                Program(sweep("three", "2/3"))};
  for (Program& shard : shards) {
    const Outcome outcome = shard.wait();
    EXPECT_EQ(outcome.code, 0) << outcome.err;
  }
  for (const char* suffix : {".png", ".jsonl", ".json", ".csv", ".html"}) {
    EXPECT_TRUE(files_under(dir / "three", suffix) == files_under(dir / "one", suffix)) << suffix;
  }
}

TEST(LongRun, RunsThatWouldClashAreRefused) {
  const TempDir dir;
  write_tiny_frames(dir / "in", 4);
  const FolderLock other_run(dir / "out", {0, 2});
  const auto attempt = [&](const std::vector<std::string>& more) {
    return run(job("augment", dir / "in", dir / "out", more));
  };
  for (const char* shard : {"0/1", "0/2", "1/3"})
    EXPECT_THAT(attempt({"--shard", shard}).err, HasSubstr("another run")) << shard;
  EXPECT_TRUE(files_under(dir / "out").empty());
  EXPECT_EQ(attempt({"--shard", "1/2"}).code, 0);
  EXPECT_EQ(attempt({"--shard", "1/2", "--seed", "1", "--overwrite"}).code, 2);
}

// Work is counted in system calls and bytes moved, which do not depend on the machine's load as time does.
TEST(LongRun, MemoryIsFlatAndWorkLinearFrom200To2000Frames) {
#ifdef WHITEOUT_SANITIZED
  GTEST_SKIP() << "the sanitizer holds on to freed memory";
#endif
  const TempDir dir;
  write_tiny_frames(dir / "in", 1);
  const auto measure = [&](int frames) {
    const fs::path input = dir / fmt::format("in-{}", frames);
    for (int i = 0; i < frames; ++i) {
      for (const std::string suffix : {".png", ".pfm"})
        hard_link_file(dir / ("in/0000" + suffix), input / (std::to_string(i) + suffix));
    }
    // Huge pages would count memory in steps of 2 MB, as large as the growth that is looked for.
    Program program(job("augment", input, dir / fmt::format("out-{}", frames), {"--threads", "2"}),
                    [] { prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0); });
    double peak_kib = 0;
    for (; !has_ended(program); std::this_thread::sleep_for(std::chrono::milliseconds(1))) {
      const double now_kib = counter(program, "status", "VmHWM:");
      // Until it has started the program, the child is a copy of this process.
      std::error_code gone;
      if (fs::read_symlink(fmt::format("/proc/{}/exe", program.pid()), gone).filename() == "whiteout" &&
          counter(program, "status", "VmHWM:") >= now_kib) {
        peak_kib = std::max(peak_kib, now_kib);
      }
    }
    const std::array used{peak_kib, counter(program, "io", "rchar:") + counter(program, "io", "wchar:"),
                          counter(program, "io", "syscr:") + counter(program, "io", "syscw:")};
    EXPECT_EQ(program.wait().code, 0);
    return used;
  };
  const std::array few = measure(200);
  const std::array many = measure(2000);
  EXPECT_GT(few[0], 0);
  EXPECT_LT(many[0] - few[0], 4096);  // the file names; one kept frame each would be 38,000
  EXPECT_THAT(many[1] / few[1], testing::AllOf(testing::Gt(7), testing::Lt(10.5)));
  EXPECT_THAT(many[2] / few[2], testing::AllOf(testing::Gt(7), testing::Lt(10.5)));
}

}  // namespace whiteout::test
