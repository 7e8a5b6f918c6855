#include "support/fixtures.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <hwy/highway.h>
#include <sys/wait.h>
#include <unistd.h>

#include <opencv2/core.hpp>

#include "dataset/dataset.h"
#include "dataset/load_frame.h"
#include "io/depth/pfm.h"
#include "io/image/image_file.h"

namespace whiteout::test {

TempDir::TempDir() {
  std::string pattern = fs::temp_directory_path() / "whiteout-test-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("no temporary folder");
  path_ = pattern;
}

TempDir::~TempDir() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

const fs::path& street_drive() {
  static const TempDir scratch;
  static const fs::path training = [] {
    const char* kept = std::getenv("WHITEOUT_TEST_DRIVE");
    const fs::path root = kept != nullptr ? tidy_path(kept) : scratch.path();
    if (!fs::exists(root / "training/times.txt")) write_drive(root, kTestDrive);
    return root / "training";
  }();
  return training;
}

fs::path copy_street(const fs::path& root, const std::vector<std::string>& folders) {
  fs::path training = root / "training";
  fs::create_directories(training);
  for (const char* folder : {"image_2", "calib"}) fs::copy(street_drive() / folder, training / folder);
  for (const std::string& folder : folders) fs::copy(street_drive() / folder, training / folder);
  return training;
}

cv::Mat3b street_image(int frame, int camera) {
  return read_image(street_drive() / fmt::format("image_{}/{:06}.png", camera, frame));
}

cv::Mat1f street_depth(int frame, int camera) {
  return decode_pfm(read_file(street_drive() / fmt::format("depth_{}/{:06}.pfm", camera, frame)));
}

Frame first_frame(const fs::path& input, const InputOptions& options) {
  const Dataset dataset(input, options);
  return load_frame(dataset.files(dataset.images().front()), options);
}

Scene wall_scene(float depth_m, int level, cv::Size size, double focal_px) {
  return {.image = cv::Mat3b(size, cv::Vec3b::all(level)),
          .depth_m = cv::Mat1f(size, depth_m),
          .camera = {focal_px, focal_px, (size.width - 1) / 2.0, (size.height - 1) / 2.0},
          .airlight = {255, 255, 255}};
}

void write_tiny_frames(const fs::path& folder, int count) {
  const std::string depth = encode_pfm(cv::Mat1f(48, 64, 30.0F));
  for (int i = 0; i < count; ++i) {
    write_image(folder / fmt::format("{:04}.png", i), cv::Mat3b(48, 64, cv::Vec3b::all(i % 100)));
    write_file(folder / fmt::format("{:04}.pfm", i), depth);
  }
}

void on_each_instruction_set(const std::function<void()>& work) {
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    work();
  }
  hwy::SetSupportedTargetsForTest(0);
}

double largest_difference(const cv::Mat& a, const cv::Mat& b) { return cv::norm(a, b, cv::NORM_INF); }

std::map<std::string, std::string> files_under(const fs::path& root, const std::string& suffix) {
  std::map<std::string, std::string> files;
  for (const fs::path& file : fs::recursive_directory_iterator(root)) {
    if (file.extension() == suffix) files[file.lexically_relative(root)] = read_file(file);
  }
  return files;
}

std::string error_of(const std::function<void()>& work) {
  try {
    work();
  } catch (const std::exception& error) {
    return error.what();
  }
  return {};
}

Program::Program(const std::vector<std::string>& arguments, const std::function<void()>& in_child) {
  std::vector<std::string> words{WHITEOUT_PROGRAM};
  words.insert(words.end(), arguments.begin(), arguments.end());
  std::vector<char*> argv(words.size() + 1, nullptr);
  std::ranges::transform(words, argv.begin(), [](std::string& word) { return word.data(); });
  const std::string out = streams_ / "out";
  const std::string err = streams_ / "err";
  pid_ = fork();
  if (pid_ != 0) return;
  dup2(creat(out.c_str(), 0600), STDOUT_FILENO);
  dup2(creat(err.c_str(), 0600), STDERR_FILENO);
  if (in_child) in_child();
  execv(argv[0], argv.data());
  _exit(127);
}

Outcome Program::wait() {
  int status = 0;
  waitpid(pid_, &status, 0);
  return {.code = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status),
          .out = read_file(streams_ / "out"),
          .err = read_file(streams_ / "err")};
}

}  // namespace whiteout::test
