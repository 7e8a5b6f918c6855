// A failure is reported as what it is.
#include <sys/inotify.h>
#include <sys/resource.h>

#include <csignal>
#include <opencv2/core.hpp>
#include <thread>

#include "io/video/video_writer.h"
#include "pipeline/output/manifest.h"
#include "support/jobs.h"

namespace whiteout::test {
namespace {

std::function<void()> limited(int resource, rlim_t most) {
  return [=] {
    const rlimit limit{most, most};
    setrlimit(resource, &limit);
  };
}

// Noise, so that the video is far larger than any one frame.
void write_noisy_video(const fs::path& file, int frames) {
  VideoWriter video(file, {.fps = 10});
  cv::Mat3b frame(48, 96);
  for (cv::RNG random(1); frames-- > 0;) {
    random.fill(frame, cv::RNG::UNIFORM, 0, 256);
    video.add(frame);
  }
  video.finish();
}

std::vector<std::string> film_again(const TempDir& dir) {
  return {"sequence", dir / "in.mp4",    "-o",  dir / "out", "--video", dir / "out.mp4",    "--depth-source",
          "ground",   "--camera-height", "1.5", "--fov",     "70",      "--fog-visibility", "2000"};
}

}  // namespace

TEST(Failure, AVideoThatDoesNotFitOnTheDiskGetsNoName) {
  const TempDir dir;
  write_noisy_video(dir / "in.mp4", 30);
  const Outcome outcome = Program(film_again(dir), limited(RLIMIT_FSIZE, 50'000)).wait();
  EXPECT_EQ(outcome.code, 1);
  EXPECT_THAT(outcome.err, HasSubstr("out.mp4: "));
  EXPECT_FALSE(fs::exists(dir / "out.mp4"));
  for (int again = 0; again < 2; ++again)
    EXPECT_THAT(run(film_again(dir)).err, HasSubstr("30 already there"));
  EXPECT_TRUE(fs::exists(dir / "out.mp4"));
}

TEST(Failure, ExitCode2MeansThatNothingWasWritten) {
  const TempDir dir;
  write_tiny_frames(dir / "in", 2);
  write_file(dir / "out/0001.pfm/in the way of a companion", "");
  const auto attempt = [&](const char* visibility) {
    return run({"augment", dir / "in", "-o", dir / "out", "--fov", "70", "--fog-visibility", visibility,
                "--overwrite"});
  };
  EXPECT_EQ(attempt("-1").code, 2);
  EXPECT_FALSE(fs::exists(dir / "out/whiteout"));
  EXPECT_EQ(attempt("80").code, 1);
  EXPECT_TRUE(fs::exists(dir / "out/0000.png"));
}

TEST(Failure, ThreadsAreFittedToALimitOnMemory) {
#ifdef WHITEOUT_SANITIZED
  GTEST_SKIP() << "the sanitizer maps terabytes";
#endif
  const TempDir dir;
  write_tiny_frames(dir / "in", 300);
  const Outcome outcome = Program({"augment", dir / "in", "-o", dir / "out", "--fov", "70", "--snow-rate",
                                   "1", "--threads", "1000"},
                                  limited(RLIMIT_AS, 1'000'000'000))
                              .wait();
  EXPECT_EQ(outcome.code, 0) << outcome.err;
}

TEST(Failure, AKeyOfVeryManyPartsIsAnError) {
  std::string key = "a";
  for (int i = 0; i < 50'000; ++i) key += i % 2 == 0 ? ".a" : " . 'a'";
  for (const std::string& text : {key + " = 1", "[" + key + "]", "x = {" + key + " = 1}"})
    EXPECT_THAT(error_of([&] { parse_toml(text); }), HasSubstr("dotted parts"));
  EXPECT_EQ(parse_toml("x = '" + std::string(99, '.') + "'")["x"].get<std::string>().size(), 99);
}

TEST(Failure, TheManifestIsClosedBeforeItIsReplaced) {
  const TempDir dir;
  const Manifest manifest(dir.path());
  write_file(manifest.file(), "");
  const int watch = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
  inotify_add_watch(watch, manifest.file().parent_path().c_str(), IN_CLOSE_NOWRITE | IN_MOVED_TO);
  manifest.compact();
  alignas(inotify_event) std::array<char, 1024> events{};
  ASSERT_GT(read(watch, events.data(), events.size()), 0);
  EXPECT_EQ(reinterpret_cast<const inotify_event*>(events.data())->mask, IN_CLOSE_NOWRITE);
  close(watch);
}

}  // namespace whiteout::test
